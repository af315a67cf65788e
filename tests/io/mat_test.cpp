// MATLAB's .mat files, written for these tests by libmatio.
#include "io/matrix_file_support.hpp"

#include <cstdint>
#include <string>
#include <vector>

namespace matrix_file_test {

#ifdef CRBEAM_HAS_MATIO

namespace {

class MatBuilder {
 public:
  explicit MatBuilder(mat_ft version = MAT_FT_MAT5, matio_compression compression = MAT_COMPRESSION_NONE)
      : file_(Mat_CreateVer((folder_ / "built.mat").c_str(), nullptr, version)), compression_(compression) {}

  bool is_supported() const { return file_ != nullptr; }

  MatBuilder& add(const char* name, matio_classes kind, matio_types type, std::vector<std::size_t> shape, void* data,
                  int flags = 0) {
    matvar_t* variable = Mat_VarCreate(name, kind, type, static_cast<int>(shape.size()), shape.data(), data, flags);
    REQUIRE(Mat_VarWrite(file_, variable, compression_) == 0);
    Mat_VarFree(variable);
    return *this;
  }

  template <class Real = double>
  MatBuilder& add(const char* name, const Entries& matrix) {
    crbeam::Matrix<Real> real = matrix.real().cast<Real>();
    crbeam::Matrix<Real> imaginary = matrix.imag().cast<Real>();
    mat_complex_split_t parts{real.data(), imaginary.data()};
    constexpr bool single = sizeof(Real) == 4;
    return add(name, single ? MAT_C_SINGLE : MAT_C_DOUBLE, single ? MAT_T_SINGLE : MAT_T_DOUBLE,
               {static_cast<std::size_t>(matrix.rows()), static_cast<std::size_t>(matrix.cols())}, &parts,
               MAT_F_COMPLEX);
  }

  std::string bytes() {
    Mat_Close(file_);
    return bytes_of(folder_ / "built.mat");
  }

 private:
  ScratchFolder folder_;
  mat_t* file_;
  matio_compression compression_;
};

}  // namespace

TEST_CASE(".mat of each version, compressed or not, in either precision") {
  for (const mat_ft version : {MAT_FT_MAT4, MAT_FT_MAT5, MAT_FT_MAT73}) {
    for (const matio_compression compression : {MAT_COMPRESSION_NONE, MAT_COMPRESSION_ZLIB}) {
      MatBuilder builder(version, compression);
      if (version == MAT_FT_MAT73 && !builder.is_supported()) continue;  // libmatio without HDF5
      const std::string bytes = builder.add("H", sample()).add<float>("G", 2 * sample()).bytes();
      check_read(bytes, sample(), "H");
      check_read(bytes, 2 * sample(), "G");
    }
  }
}

TEST_CASE(".mat integers and sparse matrices") {
  std::int16_t integers[] = {-3, 7};
  check_read(MatBuilder().add("H", MAT_C_INT16, MAT_T_INT16, {1, 2}, integers).bytes(), Entries{{-3.0, 7.0}});

  mat_uint32_t rows[] = {1, 0};
  mat_uint32_t column_starts[] = {0, 1, 1, 2};
  double values[] = {4.5, -2};
  mat_sparse_t sparse{2, rows, 2, column_starts, 4, 2, values};
  check_read(MatBuilder().add("H", MAT_C_SPARSE, MAT_T_DOUBLE, {2, 3}, &sparse).bytes(),
             Entries{{0.0, 0.0, -2.0}, {4.5, 0.0, 0.0}});
  rows[0] = 2;
  check_unread(MatBuilder().add("H", MAT_C_SPARSE, MAT_T_DOUBLE, {2, 3}, &sparse).bytes(), "sparse matrix is damaged");
}

TEST_CASE("a .mat variable is chosen only where there is no choice") {
  char note[] = "hi";
  const std::string one = MatBuilder().add("note", MAT_C_CHAR, MAT_T_UINT8, {1, 2}, note).add("H", sample()).bytes();
  check_read(one, sample());
  check_unread(one, "'note' (not numeric) must be a numeric matrix", "note");
  const std::string two = MatBuilder().add("H", sample()).add("G", sample().transpose()).bytes();
  check_unread(two, "several variables: 'H' (2 x 3), 'G' (3 x 2)");
  check_unread(two, "no variable 'h', only 'H'", "h");
}

TEST_CASE(".mat variables that are no usable matrix are refused") {
  double cube[8] = {};
  check_unread(MatBuilder().add("H", MAT_C_DOUBLE, MAT_T_DOUBLE, {2, 2, 2}, cube).bytes(), "2 x 2 x 2, not a matrix");
  check_unread(MatBuilder().add("H", sample() / 0.0).bytes(), "variable 'H': row 1, column 1");
  std::string huge = MatBuilder().add("H", sample()).bytes();
  huge[162] = 1;  // 65,536 more rows
  check_unread(huge, "65538 x 3, but the limit is");
}

TEST_CASE("a .mat file cut anywhere is refused") {
  for (const std::string& whole :
       {MatBuilder(MAT_FT_MAT4).add("H", sample()).bytes(), MatBuilder().add("H", sample()).bytes(),
        MatBuilder(MAT_FT_MAT5, MAT_COMPRESSION_ZLIB).add("H", sample()).bytes()}) {
    for (std::size_t kept = 0; kept < whole.size(); ++kept) check_unread(whole.substr(0, kept), "channel");
  }
}

TEST_CASE("damage that libmatio overlooks is refused") {
  std::string plain = MatBuilder().add("H", sample()).bytes();
  plain[160] = 3;  // one more row than there are entries for
  check_unread(plain, "damaged");

  const std::string whole = MatBuilder(MAT_FT_MAT5, MAT_COMPRESSION_ZLIB).add("H", sample()).bytes();
  for (std::size_t at = 136; at < whole.size(); ++at) {
    std::string damaged = whole;
    damaged[at] ^= 1;
    try {
      check_read(damaged, sample());  // deflate leaves a few bits unused
    } catch (const crbeam::InvalidInput&) {
      continue;
    }
  }
}

#else

TEST_CASE("without libmatio, a .mat file is refused with the remedy") {
  const ScratchFolder folder;
  crbeam::io::write_matrix(folder / "w.mat", sample());
  check_unread(bytes_of(folder / "w.mat"), "built without libmatio");
}

#endif

}  // namespace matrix_file_test
