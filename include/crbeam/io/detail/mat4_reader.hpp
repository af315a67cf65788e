// MATLAB's .mat files of version 4: a plain sequence of matrices.
#pragma once

#include <crbeam/io/detail/mat_entries.hpp>
#include <crbeam/io/detail/mat_format.hpp>
#include <crbeam/io/detail/variables.hpp>

#include <cstdint>
#include <istream>
#include <optional>
#include <string>
#include <vector>

namespace crbeam::io::detail {

/// It is stored as a table of row, column, real and perhaps imaginary part, from 1, whose last row holds the size.
inline MatrixStack read_mat4_sparse(const ReadRequest& request, ByteStream& bytes, const Mat4Record& record) {
  SparseEntries::expect(request.source, record.shape[0] > 0 && (record.shape[1] == 3 || record.shape[1] == 4));
  SparseEntries entries;
  Shape shape;
  for (std::vector<double>* indices : {&entries.rows, &entries.columns}) {
    *indices = read_numbers(bytes, record.number, record.shape[0]);
    SparseEntries::expect(request.source, indices->back() >= 0 && indices->back() <= 0x7FFFFFFF);
    shape.push_back(static_cast<std::uint64_t>(indices->back()));
    indices->pop_back();
    for (double& index : *indices) --index;
  }
  entries.real = read_numbers(bytes, record.number, record.shape[0]);
  if (record.shape[1] == 4) entries.imaginary = read_numbers(bytes, record.number, record.shape[0]);
  return entries.select(request, shape);
}

inline MatrixStack read_mat4(const ReadRequest& request, std::istream& file, std::uint64_t size) {
  VariableList variables(request.source);
  std::vector<Mat4Record> records;
  for (std::uint64_t start = 0; start < size; start += records.back().variable_size()) {
    ByteStream bytes(request.source, file, {start, size - start});
    const std::optional<Mat4Record> record =
        size - start < mat4_record_size ? std::nullopt : mat4_record(bytes.take(mat4_record_size));
    require_whole_variable(request.source, start, record && record->variable_size() <= size - start);
    records.push_back(record.value_or(Mat4Record()));
    const std::string_view name = bytes.take(records.back().name_size);
    Variable variable{std::string(name.substr(0, name.find('\0'))),
                      0,
                      Variable::Content::numbers,
                      "",
                      records.back().shape,
                      records.size() - 1,
                      start + bytes.position()};
    if (records.back().form == Mat4Record::Form::text) variable.set(Variable::Content::other, "not numeric");
    variables.add(variable);
  }

  const Variable& variable = variables.choose(request.options.variable);
  const Mat4Record& record = records[variable.place];
  const ReadRequest named = request.of_variable(variable.name);
  ByteStream bytes(named.source, file, {variable.inner_place, record.part_size() * (record.is_complex ? 2 : 1)});
  if (record.form == Mat4Record::Form::sparse) return read_mat4_sparse(named, bytes, record);
  Selection selection(named, record.shape, StackAxis::last);
  read_mat_part(bytes, record.number, false, selection);
  bytes.skip_to(record.part_size());
  if (record.is_complex) read_mat_part(bytes, record.number, true, selection);
  return selection.take();
}

}  // namespace crbeam::io::detail
