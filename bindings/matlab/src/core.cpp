// The MEX file: crbeam.core(name, arguments...). It uses only the C API that MATLAB and Octave share.
#include "host.hpp"

#include <mex.h>

#include <algorithm>
#include <array>
#include <new>
#include <stdexcept>
#include <string>
#include <unordered_map>
#include <vector>

namespace crbeam::bindings {
namespace {

/// Lives for one call. MATLAB frees every array that was made and is not returned.
class MatlabHost final : public Host {
 public:
  /// [], {} and '' are unset, but a channel of 0 x Nt is not.
  static Value value_of(const mxArray* array) {
    return {array == nullptr || (mxGetM(array) == 0 && mxGetN(array) == 0) ? nullptr : array};
  }

  static mxArray* array_of(Value value) {
    return value.is_set() ? static_cast<mxArray*>(const_cast<void*>(value.object)) : mxCreateDoubleMatrix(0, 0, mxREAL);
  }

  [[nodiscard]] bool is_column_major() const override { return true; }

  std::optional<Numbers> numbers(Value value) override {
    mxArray* array = array_of(value);
    if (!mxIsNumeric(array) && !mxIsLogical(array)) return std::nullopt;
    if (!mxIsDouble(array) || mxIsSparse(array)) {
      mxArray*& copy = copies_[array];  // Each item of a batch asks again.
      if (copy == nullptr) copy = apply("double", apply("full", array));
      array = copy;
    }
    Numbers given;
    const mwSize* extents = mxGetDimensions(array);
    if (mxGetNumberOfElements(array) != 1) given.shape.assign(extents, extents + mxGetNumberOfDimensions(array));
    std::reverse(given.shape.begin(), given.shape.end());
    given.entries = {mxGetPr(array), mxIsComplex(array) ? mxGetPi(array) : nullptr, 1};
    return given;
  }

  std::optional<std::string> text(Value value) override {
    mxArray* array = array_of(value);
    if (mxIsClass(array, "string")) array = apply("char", array);
    if (!mxIsChar(array) || mxGetM(array) > 1) return std::nullopt;
    char* letters = mxArrayToString(array);
    std::string copy = letters ? letters : "";
    mxFree(letters);
    return copy;
  }

  std::optional<Size> length(Value list) override {
    const mxArray* array = array_of(list);
    if (list.element >= 0 || !(mxIsCell(array) || mxIsStruct(array))) return std::nullopt;
    return static_cast<Size>(mxGetNumberOfElements(array));
  }

  Value entry(Value list, Size index) override {
    return mxIsCell(array_of(list)) ? value_of(mxGetCell(array_of(list), index)) : Value{list.object, index};
  }

  std::optional<NamedValues> named_values(Value value) override {
    const mxArray* array = array_of(value);
    if (!mxIsStruct(array) || (value.element < 0 && mxGetNumberOfElements(array) != 1)) return std::nullopt;
    NamedValues named;
    for (int i = 0; i < mxGetNumberOfFields(array); ++i) {
      const mxArray* field = mxGetFieldByNumber(array, std::max<Size>(value.element, 0), i);
      named.emplace_back(mxGetFieldNameByNumber(array, i), value_of(field));
    }
    return named;
  }

  std::string describe(Value value) override {
    const mxArray* array = array_of(value);
    std::string text = "a ";
    for (Size axis = 0; axis < static_cast<Size>(mxGetNumberOfDimensions(array)) && value.element < 0; ++axis) {
      text += (axis > 0 ? "x " : "") + std::to_string(mxGetDimensions(array)[axis]) + " ";
    }
    return text + mxGetClassName(array);
  }

  std::string describe_index(const Shape& /*batch*/, Size index) override { return std::to_string(index + 1); }

  Value make_number(std::complex<double> number, bool is_complex) override {
    Entries<double> entries;
    const Value scalar = make_array({}, false, is_complex, entries);
    *entries.real = number.real();
    if (is_complex) *entries.imag = number.imag();
    return scalar;
  }

  Value make_array(const Shape& shape, bool is_batch, bool is_complex, Entries<double>& entries) override {
    const std::vector<mwSize> extents = extents_of(shape, is_batch);
    mxArray* array =
        mxCreateNumericArray(count(extents), extents.data(), mxDOUBLE_CLASS, is_complex ? mxCOMPLEX : mxREAL);
    entries = {mxGetPr(array), is_complex ? mxGetPi(array) : nullptr, 1};
    return {array};
  }

  Value make_integers(const Shape& shape, const std::vector<Size>& integers, bool are_flags) override {
    if (are_flags) {
      const std::vector<mwSize> extents = extents_of(shape, true);
      mxArray* flags = mxCreateLogicalArray(count(extents), extents.data());
      std::transform(integers.begin(), integers.end(), mxGetLogicals(flags), [](Size flag) { return flag != 0; });
      return {flags};
    }
    Entries<double> entries;
    const Value array = make_array(shape, true, false, entries);
    std::transform(integers.begin(), integers.end(), entries.real, [](Size n) { return static_cast<double>(n); });
    return array;
  }

  Value make_texts(const Shape& shape, const std::vector<std::string_view>& texts, bool /*are_words*/) override {
    if (shape.empty()) return {mxCreateString(std::string(texts[0]).c_str())};
    const std::vector<mwSize> extents = extents_of(shape, true);
    mxArray* cells = mxCreateCellArray(count(extents), extents.data());
    for (mwSize i = 0; i < count(texts); ++i) mxSetCell(cells, i, mxCreateString(std::string(texts[i]).c_str()));
    return {cells};
  }

  /// Structs make a struct array, and anything else a cell array.
  Value make_list(const std::vector<Value>& values) override {
    if (values.empty() || !mxIsStruct(array_of(values[0]))) {
      mxArray* cells = mxCreateCellMatrix(values.empty() ? 0 : 1, count(values));
      for (mwSize i = 0; i < count(values); ++i) mxSetCell(cells, i, array_of(values[i]));
      return {cells};
    }
    std::vector<const char*> names(mxGetNumberOfFields(array_of(values[0])));
    const auto field_count = static_cast<int>(names.size());
    for (int j = 0; j < field_count; ++j) names[j] = mxGetFieldNameByNumber(array_of(values[0]), j);
    mxArray* structs = mxCreateStructMatrix(1, count(values), field_count, names.data());
    for (mwSize i = 0; i < count(values); ++i) {
      for (int j = 0; j < field_count; ++j) {
        mxSetFieldByNumber(structs, i, j, mxDuplicateArray(mxGetFieldByNumber(array_of(values[i]), 0, j)));
      }
    }
    return {structs};
  }

  Value make_record(const RecordType& type, const Value* fields) override {
    std::vector<const char*> names;
    for (const std::string& name : type.fields) names.push_back(name.c_str());
    const auto field_count = static_cast<int>(names.size());
    mxArray* record = mxCreateStructMatrix(1, 1, field_count, names.data());
    for (int j = 0; j < field_count; ++j) mxSetFieldByNumber(record, 0, j, array_of(fields[j]));
    return {record};
  }

  /// The C API cannot ask for a pending Ctrl-C, but the interpreter acts on one as soon as it runs, by an exception.
  void report(Value progress, Size done, Size total) override {
    std::array<mxArray*, 4> arguments = {mxCreateString("crbeam.report"), mxDuplicateArray(array_of(progress)),
                                         mxCreateDoubleScalar(static_cast<double>(done)),
                                         mxCreateDoubleScalar(static_cast<double>(total))};
    mexCallMATLAB(0, nullptr, static_cast<int>(arguments.size()), arguments.data(), "feval");
    for (mxArray* argument : arguments) mxDestroyArray(argument);
  }

 private:
  template <class Entry>
  static mwSize count(const std::vector<Entry>& list) {
    return static_cast<mwSize>(list.size());
  }

  /// One axis makes a column, or a row where it counts a batch's items.
  static std::vector<mwSize> extents_of(const Shape& shape, bool is_batch) {
    std::vector<mwSize> extents(shape.rbegin(), shape.rend());
    while (extents.size() < 2) extents.insert(is_batch ? extents.begin() : extents.end(), 1);
    return extents;
  }

  static mxArray* apply(const char* function, mxArray* argument) {
    mxArray* result = nullptr;
    mexCallMATLAB(1, &result, 1, &argument, function);
    return result;
  }

  std::unordered_map<const mxArray*, mxArray*> copies_;
};

mxArray* call_function(int count, const mxArray* arguments[]) {
  MatlabHost host;
  Call call{host, {}};
  for (int i = 1; i < count; ++i) call.arguments.push_back(MatlabHost::value_of(arguments[i]));
  const std::optional<std::string> name = count > 0 ? host.text({arguments[0]}) : std::nullopt;
  if (!name) detail::reject("the first argument of crbeam.core must be a function's name");
  return MatlabHost::array_of(run(*name, call));
}

}  // namespace
}  // namespace crbeam::bindings

// The interpreter's own exceptions, for an interrupt or an error in a progress function, pass through.
void mexFunction(int /*result_count*/, mxArray* results[], int count, const mxArray* arguments[]) {
  const char* identifier = nullptr;
  static std::string message;  // Raising the error may skip destructors.
  try {
    results[0] = crbeam::bindings::call_function(count, arguments);
    return;
  } catch (const crbeam::InvalidInput& error) {
    identifier = "crbeam:invalidInput";
    message = error.what();
  } catch (const std::logic_error& error) {
    identifier = "crbeam:failure";
    message = error.what();
  } catch (const std::bad_alloc&) {
    identifier = "crbeam:outOfMemory";
    message = "there is not enough memory for this scenario";
  }
  // Not mexErrMsgIdAndTxt, because Octave's puts the MEX file's name before the message.
  mxArray* parts[] = {mxCreateString(identifier), mxCreateString("%s"), mxCreateString(message.c_str())};
  mexCallMATLAB(0, nullptr, 3, parts, "error");
}
