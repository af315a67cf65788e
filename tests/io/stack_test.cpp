// Slices, and stacks of matrices.
#include <string>
#include <vector>

#include "io/matrix_file_support.hpp"

namespace matrix_file_test {
namespace {

using Stack = std::vector<Entries>;

Stack sample_stack() { return {sample(), 2 * sample(), real_sample(), -sample()}; }

std::string written_stack(const char* name, const Stack& stack) {
  const ScratchFolder folder;
  crbeam::io::write_stack(folder / name, stack);
  return bytes_of(folder / name);
}

void check_stack(const std::string& bytes, const crbeam::io::ReadOptions& options, const Stack& expected,
                 crbeam::Index axis) {
  const crbeam::io::MatrixStack stack = crbeam::io::read_stack(ScratchFolder().file("stack", bytes), options);
  CHECK(stack.axis == axis);
  REQUIRE(stack.matrices.size() == expected.size());
  for (std::size_t i = 0; i < expected.size(); ++i) CHECK(same(stack.matrices[i], expected[i]));
}

}  // namespace

TEST_CASE("a stack's axis is the first in .npy and the last in .mat") {
  const std::string npy = written_stack("w.npy", sample_stack());
  const std::string mat = written_stack("w.mat", sample_stack());
  check_unread(npy, "the array is 4 x 2 x 3, not a matrix; choose a slice, such as '1,:,:'");
  check_unread(mat, "the array is 2 x 3 x 4, not a matrix; choose a slice, such as ':,:,1'");
  check_stack(npy, {}, sample_stack(), 1);
  check_stack(mat, {}, sample_stack(), 3);
  check_stack(npy, {"", "2:3,:,:"}, {2 * sample(), real_sample()}, 1);
  check_stack(written_stack("w.npy", {sample()}), {}, {sample()}, 1);
  check_stack(written("w.csv", sample()), {}, {sample()}, 0);
  check_stack(written("w.npy", sample()), {"", "", 1}, {sample().topRows(1), sample().bottomRows(1)}, 1);
  check_stack(mat, {"", ":,1:2,3:4", 2},
              {Entries{{1.5, {-1, -2}}, {4.0, -7.0}}, Entries{{-2.0, {0.25, 4}}, {5.5, {-8.5, 1}}}}, 2);
  check_refused([&] { check_stack(npy, {"", "", 4}, {}, 0); }, "the stack's axis is 4");
}

TEST_CASE("a stack tells how its file's axes were taken") {
  const auto stack =
      crbeam::io::read_stack(ScratchFolder().file("w", written_stack("w.npy", sample_stack())), {"", "", 2});
  CHECK(stack.shape == std::vector<crbeam::Index>{4, 2, 3});
  CHECK(stack.row_axis == 1);
  CHECK(stack.column_axis == 3);
}

TEST_CASE("a slice counts from 1, and a number drops its axis") {
  const std::string npy = written_stack("w.npy", sample_stack());
  const std::string mat = written_stack("w.mat", sample_stack());
  check_read(npy, real_sample(), "", "3,:,:");
  check_read(mat, real_sample(), "", "(:, :, 3)");
  check_read(mat, -sample().rightCols(2), "", ":,2:end,end");
  check_read(mat, 2 * sample().bottomRows(1), "", "2,:,2");
  check_read(npy, Entries{{{1, 2}, 7.0}, {{2, 4}, 14.0}}, "", "1:2,:,1");
  check_read(written("w.mat", sample()), sample(), "", ":,:,1");
  check_read(written("w.csv", sample()), sample().leftCols(2), "", ":,1:2");

  check_unread(mat, "axis 3 of the 2 x 3 x 4 array counts from 1 to 4", "", ":,:,0");
  check_unread(mat, "counts from 1 to 4", "", ":,:,5");
  check_unread(mat, "an item for each of the 3 axes", "", ":,2");
  check_unread(mat, "leaves too many axes", "", ":,:,1:2");
  check_unread(mat, "runs backwards", "", ":,3:2,1");
  for (const char* slice : {":,:,-1", ":,:,1:2:3", ":,:,", ":,:2,1", "[:,:,1]", ":,:,1.5"}) {
    check_unread(mat, "each item must be", "", slice);
  }
}

TEST_CASE("a stack that cannot be written is refused with the cause") {
  const ScratchFolder folder;
  check_refused([&] { crbeam::io::check_stack_writable(folder / "w.csv"); }, "must end in .npy or .mat");
  check_refused([&] { written_stack("w.npy", {}); }, "the stack is empty");
  check_refused([&] { written_stack("w.npy", {sample(), sample().transpose()}); }, "matrix 2: it is 3 x 2");
  check_refused([&] { written_stack("w.mat", {sample(), sample() / 0.0}); }, "matrix 2: row 1, column 1");
}

}  // namespace matrix_file_test
