// Compiled twice, with SIDE naming the function.
#include "side.hpp"

namespace {

namespace detail = crbeam::detail;

template <class... Types>
std::vector<std::size_t> layout_of() {
  return {sizeof(Types)..., alignof(Types)...};
}

void start(Work& work) {
  const crbeam::Index order = work.matrix.rows();
  work.square.resize(order, order);
  // Not through `multiply`, of which the linker keeps one side's only.
  detail::ProductPasses<double>::run(
      detail::ProductTiles<double>::of(work.square, work.matrix, work.matrix, detail::Adjoint::left, 1, false));
  work.lu.reset(order);
  for (crbeam::Index j = 0; j < order; ++j)
    detail::copy_into(detail::column(work.lu.matrix(), j), detail::column(work.square, j));
  work.lu.factor();
}

void finish(Work& work, crbeam::Vector<double>& values) { work.lu.solve_in_place(values); }

}  // namespace

Side SIDE() {
  return {sizeof(detail::Lanes<double>::Values),
          layout_of<crbeam::Solver<double>, crbeam::Design<double>, crbeam::Downlink<double>, crbeam::Radar<double>,
                    crbeam::Target<double>, crbeam::Options<double>, Work>(),
          start, finish};
}
