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
      : file_(Mat_CreateVer((folder_ / "built.mat").string().c_str(), nullptr, version)), compression_(compression) {}

  bool is_supported() const { return file_ != nullptr; }

  MatBuilder& add(const char* name, matio_classes kind, matio_types type, std::vector<std::size_t> shape, void* data,
                  int flags = 0) {
    return add(Mat_VarCreate(name, kind, type, static_cast<int>(shape.size()), shape.data(), data, flags));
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

  /// A struct or cell array of one row. It takes over the members: for a struct, each element's fields in turn.
  static matvar_t* group(const char* name, matio_classes kind, std::size_t length, std::vector<matvar_t*> members) {
    std::size_t shape[] = {1, length};
    members.push_back(nullptr);
    return Mat_VarCreate(name, kind, kind == MAT_C_CELL ? MAT_T_CELL : MAT_T_STRUCT, 2, shape, members.data(), 0);
  }

  static matvar_t* numbers(const char* name, std::vector<double> entries, std::vector<std::size_t> shape) {
    return Mat_VarCreate(name, MAT_C_DOUBLE, MAT_T_DOUBLE, static_cast<int>(shape.size()), shape.data(), entries.data(),
                         0);
  }

  MatBuilder& add(matvar_t* variable) {
    REQUIRE(Mat_VarWrite(file_, variable, compression_) == 0);
    Mat_VarFree(variable);
    return *this;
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

matvar_t* row(const char* name, double first) { return MatBuilder::numbers(name, {first, 0.5}, {1, 2}); }
matvar_t* scalar(const char* name) { return MatBuilder::numbers(name, {3.5e9}, {1, 1}); }
matvar_t* record(const char* name, std::vector<matvar_t*> fields) {
  return MatBuilder::group(name, MAT_C_STRUCT, 1, std::move(fields));
}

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
  for (const mat_ft version : {MAT_FT_MAT4, MAT_FT_MAT5, MAT_FT_MAT73}) {
    MatBuilder builder(version);
    if (!builder.is_supported()) continue;
    const std::string bytes = builder.add("H", MAT_C_SPARSE, MAT_T_DOUBLE, {2, 3}, &sparse).bytes();
    check_read(bytes, Entries{{0.0, 0.0, -2.0}, {4.5, 0.0, 0.0}});
    check_read(bytes, Entries{{0.0, -2.0}}, "", "1,2:3");
  }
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

TEST_CASE("members of .mat structs and cells are read by their full names, and sliced") {
  for (const mat_ft version : {MAT_FT_MAT5, MAT_FT_MAT73}) {
    for (const matio_compression compression : {MAT_COMPRESSION_NONE, MAT_COMPRESSION_ZLIB}) {
      MatBuilder builder(version, compression);
      if (!builder.is_supported()) continue;
      matvar_t* drops = MatBuilder::numbers("drops", {1, 2, 3, 4, 5, 6, 7, 8}, {2, 2, 2});
      builder.add(record("s", {scalar("fc"), record("inner", {row("H", 1)}), row("H", 2), drops})).add(row("H", 3));
      builder.add(MatBuilder::group("a", MAT_C_STRUCT, 2, {row("H", 4), row("H", 5)}));
      const std::string bytes = builder.add(MatBuilder::group("c", MAT_C_CELL, 2, {row("", 6), row("", 7)})).bytes();
      double first = 1;
      for (const char* name : {"s.inner.H", "s.H", "H", "a(1).H", "a(2).H", "c{1}", "c{2}"}) {
        check_read(bytes, Entries{{first++, 0.5}}, name);
      }
      check_read(bytes, Entries{{5.0, 7.0}, {6.0, 8.0}}, "s.drops", ":,:,2");
      check_read(bytes, Entries{{2.0, 6.0}, {4.0, 8.0}}, "s.drops", "2,:,:");
      check_unread(bytes, "no variable 'a.H'", "a.H");
      check_unread(bytes, "'s' (a struct) must be a numeric matrix", "s");
    }
  }
}

TEST_CASE("neither a field nor a stray number passes for a .mat file's matrix") {
  char note[] = "hi";
  check_unread(MatBuilder().add(record("s", {row("H", 1)})).add(scalar("fc")).bytes(), "'s.H' (1 x 2), 'fc' (1 x 1)");
  check_unread(MatBuilder().add(record("s", {row("H", 1)})).add(row("d", 2)).bytes(), "name the variable");
  check_unread(MatBuilder().add(record("s", {row("H", 1)})).bytes(), "name the variable");
  check_unread(MatBuilder().add(record("s", {row("H", 1)})).bytes(), "no variable 'H', only 's.H'", "H");
  check_unread(MatBuilder().add("note", MAT_C_CHAR, MAT_T_UINT8, {1, 2}, note).add(scalar("fc")).bytes(), "name the");
  check_read(MatBuilder().add(record("settings", {scalar("fc")})).add("H", sample()).bytes(), sample());
}

TEST_CASE("what libmatio cannot read in version 7.3 gets the advice to save the matrix alone") {
  MatBuilder builder(MAT_FT_MAT73);
  if (!builder.is_supported()) return;
  const std::string whole = builder.add(record("F", {scalar("x")})).add<float>("H", sample()).bytes();
  const auto renamed = [&](const char* kind) { return std::string(whole).replace(whole.find(kind), 6, "handle"); };
  check_unread(renamed("struct"), "save the matrix alone", "H");
  check_unread(renamed("single"), "save the matrix alone", "H");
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

TEST_CASE("without libmatio, version 7.3 is refused with the remedy") {
  std::string bytes = written("w.mat", sample());
  bytes[125] = 2;
  check_unread(bytes, "built without libmatio");
}

#endif

TEST_CASE("of two .mat variables with one name, the appended one counts") {
  const std::string appended = written("w.mat", 2 * sample()) + written("w.mat", sample()).substr(128);
  check_read(appended, sample());
  check_read(appended, sample(), "H");
}

}  // namespace matrix_file_test
