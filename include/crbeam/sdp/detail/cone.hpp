// What the interior-point method asks of a cone.
#pragma once

#include <crbeam/sdp/detail/shared_terms.hpp>
#include <crbeam/sdp/problem.hpp>

#include <memory>
#include <vector>

namespace crbeam::sdp::detail {

/// One block's part of a search direction. The scaled parts add up to the complementarity target.
template <class T>
struct BlockStep {
  const T* dz;
  const T* scaled_dx;
  const T* scaled_dz;
};

/// A block of variables with its columns of the constraints. Pointers are to the block's own reals.
///
/// At each iterate the cone picks a scaled space, with maps such that unscale_primal(scale_dual(z)) = x. Their
/// composition H is positive definite, and linearised complementarity reads dx + H dz = target.
template <class T>
class ConeBlock {
 public:
  ConeBlock() = default;
  ConeBlock(const ConeBlock&) = delete;
  ConeBlock& operator=(const ConeBlock&) = delete;
  virtual ~ConeBlock() = default;

  /// <x, z> / mu on the central path.
  virtual Index degree() const = 0;
  /// Writes the cone's centre over zeros.
  virtual void set_identity(T* x) const = 0;

  /// rows += A x
  virtual void add_product(const T* x, Vector<T>& rows) = 0;
  /// out += A'y
  virtual void add_adjoint_product(const Vector<T>& y, T* out) = 0;
  /// Adds A H A' to the lower triangle, less what it leaves to a group that it has joined.
  virtual void add_schur(Matrix<T>& schur) = 0;
  /// Joins a group of blocks with the same dense terms, if it has such terms.
  virtual void share_terms(std::vector<std::unique_ptr<SharedTerms<T>>>& /*groups*/) {}

  /// Moves the scaling to (x, z) and writes scale_dual(z). False if either is not inside the cone.
  virtual bool update_scaling(const T* x, const T* z, T* scaled_point) = 0;
  virtual void scale_dual(const T* dz, T* scaled) = 0;
  virtual void unscale_primal(const T* scaled, T* dx) = 0;

  /// The scaled target of a step to the central point at mu, with Mehrotra's correction for the predictor.
  virtual void corrector_target(T mu, const BlockStep<T>& predictor, T* target) = 0;
  /// The longest step, up to limit, that keeps x and z in the cone.
  virtual T max_step(const BlockStep<T>& step, T limit) = 0;
};

}  // namespace crbeam::sdp::detail
