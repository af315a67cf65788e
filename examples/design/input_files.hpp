// Reads the users' channel and the arrays, as the flags describe them.
#pragma once

#include <crbeam/io/matrix_file.hpp>
#include <crbeam/model/array.hpp>
#include <crbeam/model/limits.hpp>
#include <design/flags.hpp>
#include <design/messages.hpp>

#include <algorithm>
#include <numeric>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace program {

using Array = crbeam::Array<double>;
using ComplexMatrix = crbeam::ComplexMatrix<double>;

struct Channel {
  ComplexMatrix matrix;
  /// For each row of the matrix, the user's number in the file, from 1.
  std::vector<Index> users;
};

inline bool is_real(const ComplexMatrix& matrix) {
  return std::all_of(matrix.data(), matrix.data() + matrix.size(), [](auto entry) { return entry.imag() == 0; });
}

inline ComplexMatrix read_channel_file(const Flags& flags) {
  try {
    return crbeam::io::read_matrix(flags.text("--channel").value_or(""),
                                   {flags.text("--variable").value_or(""), flags.text("--slice").value_or("")});
  } catch (const crbeam::InvalidInput& error) {
    const std::string message = error.what();
    const bool needs_name = message.find("name the variable to read") != std::string::npos;
    const bool needs_slice = message.find("choose a slice") != std::string::npos;
    reject("--channel ", message, needs_name ? " with --variable NAME" : "", needs_slice ? ", with --slice" : "");
  }
}

inline std::vector<Index> choose_users(const Flags& flags, Index available) {
  std::vector<Index> users = flags.numbers<Index>("--users", 1, available);
  for (auto user = users.begin(); user != users.end(); ++user) {
    if (std::find(users.begin(), user, *user) != user) flags.reject_value("--users", "name each user once");
  }
  if (users.empty()) {
    users.resize(available);
    std::iota(users.begin(), users.end(), 1);
  }
  require(static_cast<Index>(users.size()) <= crbeam::max_users, "--channel has ", users.size(),
          " users to serve; the limit is ", crbeam::max_users, ", so choose some with --users");
  return users;
}

inline Channel read_channel(const Flags& flags) {
  require(flags.has("--channel"), "--channel FILE is missing; see --help");
  const ComplexMatrix file = read_channel_file(flags);
  const bool transpose = flags.has("--transpose");
  const bool conjugate = flags.has("--conjugate");
  const Index users = transpose ? file.cols() : file.rows();
  const Index antennas = transpose ? file.rows() : file.cols();
  if (users > antennas && !transpose) {
    hint("the file has more rows than columns, and is read as ", users, " users and ", counted(antennas, "antenna"),
         "; if a column is a user, add --transpose, and --conjugate too if it holds h_k");
  } else if (users > antennas) {
    hint("with --transpose the file is read as ", users, " users and ", counted(antennas, "antenna"),
         "; if a row is a user, leave it out");
  }
  if (is_real(file)) hint("the channel has no imaginary parts; check that each complex entry was saved in one cell");
  require(antennas <= crbeam::max_antennas, "--channel has ", antennas, " antennas; the limit is ",
          crbeam::max_antennas);

  Channel channel{{}, choose_users(flags, users)};
  channel.matrix.resize(static_cast<Index>(channel.users.size()), antennas);
  for (Index k = 0; k < channel.matrix.rows(); ++k) {
    for (Index n = 0; n < antennas; ++n) {
      const auto entry = transpose ? file(n, channel.users[k] - 1) : file(channel.users[k] - 1, n);
      channel.matrix(k, n) = conjugate ? std::conj(entry) : entry;
    }
  }
  return channel;
}

/// Columns and rows from "N" or "COLUMNSxROWS".
inline std::pair<Index, Index> read_grid(const Flags& flags, const std::string& flag, Index default_elements) {
  const std::optional<std::string> text = flags.text(flag);
  if (!text) return {default_elements, 1};
  const std::vector<std::string> sides = arguments::split(*text, 'x');
  const auto columns = arguments::to_number<Index>(sides.front(), 1, crbeam::max_antennas);
  const auto rows = arguments::to_number<Index>(sides.size() == 1 ? "1" : sides.back(), 1, crbeam::max_antennas);
  if (sides.size() > 2 || !columns || !rows || *columns * *rows > crbeam::max_antennas) {
    flags.reject_value(
        flag, concat("be N or COLUMNSxROWS, such as 16 or 8x2, with 1 to ", crbeam::max_antennas, " elements in all"));
  }
  return {*columns, *rows};
}

inline Array read_positions(const std::string& flag, const std::string& path) {
  constexpr double farthest = 1e9;
  const ComplexMatrix file = on_behalf_of(flag, [&] { return crbeam::io::read_matrix(path); });
  require(is_real(file), flag, " ", path, ": the entries are complex; positions must be real");
  crbeam::Matrix<double> positions(file.rows(), file.cols());
  for (Index i = 0; i < file.size(); ++i) {
    positions(i) = file(i).real();
    require(std::abs(positions(i)) <= farthest, flag, " ", path, ": row ", i % file.rows() + 1, " holds ", positions(i),
            "; a position must lie within ", farthest, " wavelengths of the origin");
  }
  return on_behalf_of(flag + " " + path + ":", [&] { return Array::from_positions(positions); });
}

/// `side` is "--tx" or "--rx".
inline Array read_array(const Flags& flags, const std::string& side, Index default_elements) {
  if (const auto path = flags.text(side + "-positions")) {
    for (const std::string& other : {side, side + "-spacing"}) {
      require(!flags.has(other), side, "-positions and ", other, " both describe the array; give one");
    }
    return read_positions(side + "-positions", *path);
  }
  const auto [columns, rows] = read_grid(flags, side, default_elements);
  return Array::planar(columns, rows, flags.number(side + "-spacing", 1e-6, 1e6).value_or(0.5));
}

}  // namespace program
