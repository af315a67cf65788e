// MATLAB's .mat files of version 7.3, which are HDF5. They are read through libmatio, where CRBEAM_HAS_MATIO is
// defined.
#pragma once

#include <crbeam/io/detail/mat_entries.hpp>
#include <crbeam/io/detail/variables.hpp>

#include <array>
#include <cstdint>
#include <limits>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#ifdef CRBEAM_HAS_MATIO
#include <matio.h>
#endif

namespace crbeam::io::detail {

#ifdef CRBEAM_HAS_MATIO

class MatioReader {
 public:
  /// The request's source is the file's path.
  explicit MatioReader(const ReadRequest& request) : request_(request) {
    // libmatio and HDF5 print their errors unless they have a log function, and report some in no other way.
    Mat_LogInitFunc("crbeam", [](int /*level*/, char* /*message*/) { has_complained() = true; });
    file_.reset(Mat_Open(request.source.c_str(), MAT_ACC_RDONLY));
    require(file_ != nullptr, request.source,
            ": libmatio cannot open this .mat file of version 7.3; it is damaged, or libmatio lacks HDF5 (then save "
            "with -v7)");
  }

  MatrixStack read() {
    VariableList variables(request_.source);
    for (;;) {
      has_complained() = false;
      Owner described(Mat_VarReadNextInfo(file_.get()), Mat_VarFree);
      if (!described) break;
      if (described->name != nullptr) list(*described, {described->name}, variables);
      owners_.push_back(std::move(described));
    }
    const std::string& wanted = request_.options.variable;
    require(!has_complained() || variables.has_numbers_named(wanted), request_.source,
            ": libmatio stops at a variable that it cannot read, such as a function handle or an object; save the "
            "matrix alone, or with -v7");
    const Variable& variable = variables.choose(wanted);
    const ReadRequest request = request_.of_variable(variable.name);
    matvar_t& described = *described_[variable.place];
    has_complained() = false;
    return described.class_type == MAT_C_SPARSE ? read_sparse(request, described, variable.shape)
                                                : read_full(request, described, variable.shape);
  }

 private:
  using Owner = std::unique_ptr<matvar_t, decltype(&Mat_VarFree)>;

  /// The log function takes no argument of its caller's.
  static bool& has_complained() {
    thread_local bool flag = false;
    return flag;
  }

  void list(matvar_t& described, Variable variable, VariableList& variables) {
    using Content = Variable::Content;
    const matio_classes kind = described.class_type;
    if (described.dims != nullptr) variable.shape.assign(described.dims, described.dims + described.rank);
    variable.place = described_.size();
    described_.push_back(&described);
    variable.set(Content::unknown, "of a class that libmatio does not know");
    if (kind >= MAT_C_SPARSE && kind <= MAT_C_UINT64) variable.content = Content::numbers;
    if (described.isLogical != 0 || kind == MAT_C_CHAR || kind == MAT_C_FUNCTION)
      variable.set(Content::other, "not numeric");
    if ((kind == MAT_C_CELL || kind == MAT_C_STRUCT) && variable.depth < max_nesting) {
      variable.set(Content::members, kind == MAT_C_CELL ? "a cell array" : "a struct");
    }
    variables.add(variable);
    if (variable.content != Content::members || described.data == nullptr) return;

    const std::size_t fields = kind == MAT_C_CELL ? 1 : Mat_VarGetNumberOfFields(&described);
    for (std::size_t i = 0; i < fields * entry_count(variable.shape) && i < described.nbytes / sizeof(void*); ++i) {
      matvar_t* member = static_cast<matvar_t**>(described.data)[i];
      if (member == nullptr) continue;
      list(*member,
           kind == MAT_C_CELL ? variable.cell(i)
                              : variable.field(i / fields, Mat_VarGetStructFieldnames(&described)[i % fields]),
           variables);
    }
  }

  static void expect(const ReadRequest& request, bool holds) {
    require(holds && !has_complained(), request.source,
            ": libmatio cannot read the entries; the file is damaged, or else save the matrix alone");
  }

  /// How libmatio holds numbers of this type in memory.
  static StoredNumber number_of(const ReadRequest& request, matio_types type) {
    const bool is_float = type == MAT_T_DOUBLE || type == MAT_T_SINGLE;
    const bool is_signed = type == MAT_T_INT8 || type == MAT_T_INT16 || type == MAT_T_INT32 || type == MAT_T_INT64;
    expect(request, type <= MAT_T_UINT64 && Mat_SizeOf(type) > 0);
    const bool big_endian = same_bits<std::array<char, 2>>(std::uint16_t{1})[0] == 0;
    const char integer_kind = is_signed ? 'i' : 'u';
    return {is_float ? 'f' : integer_kind, Mat_SizeOf(type), big_endian};
  }

  static double load(const StoredNumber& number, const void* numbers, std::size_t index) {
    return number.load({static_cast<const char*>(numbers) + index * number.size, number.size});
  }

  MatrixStack read_full(const ReadRequest& request, matvar_t& described, const Shape& shape) const {
    Selection selection(request, shape, StackAxis::last);
    std::vector<int> starts;
    std::vector<int> counts;
    std::size_t entries = 1;
    for (const Selection::Axis& axis : selection.axes()) {
      expect(request, axis.size <= static_cast<std::uint64_t>(std::numeric_limits<int>::max()));
      starts.push_back(static_cast<int>(axis.first));
      counts.push_back(static_cast<int>(axis.count));
      entries *= axis.count;
    }
    std::vector<int> strides(starts.size(), 1);
    const StoredNumber number = number_of(request, described.data_type);
    const bool is_complex = described.isComplex != 0;
    std::vector<char> real(entries * number.size);
    std::vector<char> imaginary(is_complex ? real.size() : 0);
    mat_complex_split_t parts{real.data(), imaginary.data()};
    expect(request, Mat_VarReadData(file_.get(), &described, is_complex ? static_cast<void*>(&parts) : real.data(),
                                    starts.data(), strides.data(), counts.data()) == 0);
    std::size_t next = 0;
    selection.fill(true, [&](std::uint64_t /*place*/, Complex<double>& entry) {
      entry = {load(number, real.data(), next), is_complex ? load(number, imaginary.data(), next) : 0};
      ++next;
    });
    return selection.take();
  }

  MatrixStack read_sparse(const ReadRequest& request, matvar_t& described, const Shape& shape) const {
    expect(request, shape.size() == 2 && Mat_VarReadDataAll(file_.get(), &described) == 0 && described.data != nullptr);
    const auto& sparse = *static_cast<const mat_sparse_t*>(described.data);
    SparseEntries entries;
    entries.rows.assign(sparse.ir, sparse.ir + sparse.nir);
    entries.set_column_starts(request.source, {sparse.jc, sparse.jc + sparse.njc}, shape[1]);
    for (std::size_t k = 0; k < static_cast<std::size_t>(sparse.ndata); ++k) {
      const StoredNumber number = number_of(request, described.data_type);
      const auto* parts = static_cast<const mat_complex_split_t*>(sparse.data);
      entries.real.push_back(load(number, described.isComplex != 0 ? parts->Re : sparse.data, k));
      if (described.isComplex != 0) entries.imaginary.push_back(load(number, parts->Im, k));
    }
    return entries.select(request, shape);
  }

  const ReadRequest& request_;
  std::unique_ptr<mat_t, decltype(&Mat_Close)> file_{nullptr, Mat_Close};
  std::vector<Owner> owners_;
  /// By Variable::place.
  std::vector<matvar_t*> described_;
};

inline MatrixStack read_mat73(const ReadRequest& request) { return MatioReader(request).read(); }

#else

inline MatrixStack read_mat73(const ReadRequest& request) {
  reject(request.source,
         ": this program was built without libmatio, which reads .mat files of version 7.3. Install it (libmatio-dev, "
         "or Homebrew's libmatio) and build again, or save with -v7");
}

#endif

}  // namespace crbeam::io::detail
