// Sources with different -m flags agree on every layout, and each can go on with the other's work.
#include "side.hpp"

#include <cmath>
#include <cstdio>

namespace {

/// The summed error in solving A'A x = b, where x is all ones.
double error_of(const Side& first, const Side& second) {
  constexpr int order = 29;
  Work work;
  work.matrix.resize(order, order);
  for (int j = 0; j < order; ++j) {
    for (int i = 0; i < order; ++i) work.matrix(i, j) = std::sin(i * i + 3 * j) + (i == j ? order : 0);
  }
  first.start(work);
  crbeam::Vector<double> values(order);
  for (int i = 0; i < order; ++i) {
    values(i) = 0;
    for (int k = 0; k < order * order; ++k) values(i) += work.matrix(k % order, i) * work.matrix(k);
  }
  second.finish(work, values);
  double error = 0;
  for (int i = 0; i < order; ++i) error += std::abs(values(i) - 1);
  return error;
}

}  // namespace

int main() {
  const Side plain = plain_side();
  const Side native = native_side();
  const double error = error_of(plain, native) + error_of(native, plain);
  const bool agree = plain.layout == native.layout;
  std::printf("registers of %zu and %zu bytes: the layouts %s, and the error is %g\n", plain.register_bytes,
              native.register_bytes, agree ? "agree" : "differ", error);
  return agree && error < 1e-12 ? 0 : 1;
}
