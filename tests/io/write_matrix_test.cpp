// Writing matrices and other files, and paths that cannot be read or written.
#include "io/matrix_file_support.hpp"

#if __has_include(<sys/resource.h>)
#include <sys/resource.h>
#endif

#include <csignal>
#include <filesystem>
#include <limits>
#include <stdexcept>
#include <string>

namespace matrix_file_test {

namespace fs = std::filesystem;
using crbeam::io::check_matrix_writable;
using crbeam::io::read_matrix;
using crbeam::io::write_matrix;

TEST_CASE("a written matrix reads back to the last bit") {
  const ScratchFolder folder;
  Entries matrix = Entries::Random(5, 3);
  matrix(0, 0) = {std::numeric_limits<double>::max(), -std::numeric_limits<double>::min()};
  matrix(1, 0) = {0.1, -0.0};
  const Entries counting{{0.0, 1.0, 2.0}, {1.0, 5.0, 6.0}};  // must not pass for a header or an index
  const Entries lopsided{{30.0, {1, 1}, {1, 2}}, {80.0, {2, 1}, {2, 2}}, {50.0, {3, 1}, {3, 2}}};  // nor for a distance
  const Entries long_table{{0.0, 0.0, 0.5}, {0.0, 1.0, 1.5}, {1.0, 0.0, 2.5}, {1.0, 1.0, 3.5}};
  for (const Entries& original :
       {matrix, counting, lopsided, long_table, Entries(matrix.col(0)), Entries(Entries::Ones(1, 1))}) {
    for (const char* name : {"w.npy", "w.csv", "W.CSV", "w.mat"}) {
      write_matrix(folder / name, original);
      CHECK(same(read_matrix(folder / name), original));
    }
  }
}

TEST_CASE("a matrix in another precision is written as double") {
  const ScratchFolder folder;
  write_matrix(folder / "w.npy", Eigen::MatrixXcf::Constant(2, 1, {0.5F, -3}));
  CHECK(same(read_matrix(folder / "w.npy"), Entries::Constant(2, 1, {0.5, -3})));
}

TEST_CASE("written files are spelled as NumPy and MATLAB expect") {
  const ScratchFolder folder;
  write_matrix(folder / "w.csv", sample());
  CHECK(bytes_of(folder / "w.csv") == "1+2j,-0.25-4j,0+0.5j\n7+0j,8.5-1j,-9+10j\n");
  write_matrix(folder / "w.npy", sample());
  const std::string npy = bytes_of(folder / "w.npy");
  CHECK(npy.substr(10, 60) == "{'descr': '<c16', 'fortran_order': False, 'shape': (2, 3), }");
  CHECK(npy.size() == 128 + 6 * 16);
  write_matrix(folder / "w.mat", sample(), {"user_beams"});
  CHECK(same(read_matrix(folder / "w.mat", {"user_beams"}), sample()));
}

TEST_CASE("an output path is checked without a trace") {
  const ScratchFolder folder;
  check_matrix_writable(folder / "new.npy");
  CHECK(folder.file_count() == 0);
  check_matrix_writable(folder.file("old.csv", "earlier"));
  CHECK(bytes_of(folder / "old.csv") == "earlier");
  fs::create_directory(folder / "folder.npy");
  check_refused([&] { check_matrix_writable(folder / "w.txt"); }, "must end in .npy, .csv or .mat");
  check_refused([&] { check_matrix_writable(folder / "absent/w.npy"); }, "there is no folder");
  check_refused([&] { check_matrix_writable(folder / "folder.npy"); }, "it is a folder");
  check_refused([&] { check_matrix_writable(folder / "w.mat", {"2 beams"}); }, "options.variable is '2 beams'");
  CHECK(folder.file_count() == 2);
}

TEST_CASE("a failed write leaves the earlier file, and nothing else") {
  const ScratchFolder folder;
  const fs::path path = folder.file("w.npy", "earlier");
  check_refused([&] { write_matrix(path, sample() / 0.0); }, "must be finite");
  check_refused([&] { write_matrix(path, Entries(4, 0)); }, "empty");
  const auto fail_halfway = [](const fs::path& temporary) {
    std::ofstream(temporary) << "half";
    throw std::runtime_error("the producer failed");
  };
  CHECK_THROWS_AS(crbeam::io::write_file_with(path, fail_halfway), std::runtime_error);

#if __has_include(<sys/resource.h>)
  rlimit before{};  // a limit on file size stands in for a full disk
  REQUIRE(getrlimit(RLIMIT_FSIZE, &before) == 0);
  const rlimit small{100, before.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  for (const crbeam::Index side : {2, 100}) {  // fails on closing; fails on writing
    check_refused(
        [&] {
          setrlimit(RLIMIT_FSIZE, &small);
          try {
            write_matrix(path, Entries::Ones(side, side));
          } catch (...) {
            setrlimit(RLIMIT_FSIZE, &before);
            throw;
          }
          setrlimit(RLIMIT_FSIZE, &before);
        },
        "w.npy: cannot write");
  }
  std::signal(SIGXFSZ, handler);
#endif
  CHECK(bytes_of(path) == "earlier");
  CHECK(folder.file_count() == 1);
}

#ifndef _WIN32  // where links need a privilege, and permissions are other ones
TEST_CASE("replacing a file keeps its permissions and the links to it") {
  const ScratchFolder folder;
  const fs::path path = folder.file("report.txt", "earlier");
  const fs::perms owner_only = fs::perms::owner_read | fs::perms::owner_write;
  fs::permissions(path, owner_only);
  fs::create_symlink("report.txt", folder / "latest.txt");
  crbeam::io::write_file_with(folder / "latest.txt", [](const fs::path& temporary) {
    CHECK(temporary.extension() == ".txt");
    std::ofstream(temporary) << "later";
  });
  CHECK(bytes_of(path) == "later");
  CHECK(fs::is_symlink(folder / "latest.txt"));
  CHECK(fs::status(path).permissions() == owner_only);
}
#endif

TEST_CASE("a path that cannot be read is named with the cause") {
  const ScratchFolder folder;
  check_refused([&] { read_matrix(folder / "absent.csv"); }, "absent.csv: cannot read: No such file");
  check_refused([&] { read_matrix(folder / "."); }, "it is a folder");
  fs::resize_file(folder.file("large.csv", "1,2\n"), crbeam::io::max_matrix_file_bytes + 1);  // sparse on disk
  check_refused([&] { read_matrix(folder / "large.csv"); }, "larger than the limit of 1024 MiB");
}

}  // namespace matrix_file_test
