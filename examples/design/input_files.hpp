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
  /// One for each carrier.
  std::vector<ComplexMatrix> matrices;
  /// For each row of a matrix, the user's number in the file, from 1.
  std::vector<Index> users;
  /// The file's axis that runs over the carriers, from 1; zero without a band.
  Index carrier_axis = 0;
  /// Which axes were taken for the users and the antennas.
  std::string layout;
};

inline bool is_real(const ComplexMatrix& matrix) {
  return std::all_of(matrix.data(), matrix.data() + matrix.size(), [](auto entry) { return entry.imag() == 0; });
}

/// What to add where the library asks for a variable's name, or for a slice.
struct Remedies {
  std::string name, slice;
};

inline crbeam::io::MatrixStack read_file(const std::string& flag, const std::string& path,
                                         const crbeam::io::ReadOptions& options, bool as_stack,
                                         const Remedies& remedies) {
  try {
    return crbeam::io::detail::read_file(path, options, as_stack);
  } catch (const crbeam::InvalidInput& error) {
    const std::string message = error.what();
    const auto asks = [&](const char* words) { return message.find(words) != std::string::npos; };
    reject(flag, " ", message, asks("name the variable to read") ? remedies.name : "",
           asks("choose a slice") ? remedies.slice : "");
  }
}

/// Zero for the format's own.
inline Index carrier_axis(const Flags& flags) { return flags.number<Index>("--carrier-axis", 1, 64).value_or(0); }

inline crbeam::io::MatrixStack read_channel_file(const Flags& flags) {
  const bool is_band = flags.has("--carrier-ghz");
  const crbeam::io::ReadOptions options{flags.text("--variable").value_or(""), flags.text("--slice").value_or(""),
                                        carrier_axis(flags)};
  crbeam::io::MatrixStack file =
      read_file("--channel", flags.text("--channel").value_or(""), options, is_band,
                {" with --variable NAME",
                 is_band ? ", with --slice" : ", with --slice; or design for a band with --carrier-ghz"});
  require(!is_band || file.axis > 0,
          "--carrier-ghz needs a channel with three axes, and --channel has a matrix; if that ",
          "is one user's, name the carriers' axis with --carrier-axis");
  require(static_cast<Index>(file.matrices.size()) <= crbeam::max_carriers, "--channel has ", file.matrices.size(),
          " carriers; the limit is ", crbeam::max_carriers, ", so choose some with --slice");
  return file;
}

/// A file's matrix with a row a receiver, as --transpose and --conjugate ask.
inline ComplexMatrix oriented(const Flags& flags, const ComplexMatrix& file) {
  const bool transpose = flags.has("--transpose");
  ComplexMatrix matrix = transpose ? crbeam::detail::adjoint_of(file) : file;
  if (transpose != flags.has("--conjugate")) crbeam::detail::conjugate_all<double>(matrix);
  return matrix;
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

inline std::string layout_of(const crbeam::io::MatrixStack& file, bool transpose) {
  if (file.shape.size() <= 2 && file.axis == 0) {
    return transpose ? "a column a user, a row an antenna" : "a row a user, a column an antenna";
  }
  const auto along = [](const std::string& noun, Index axis) {
    return axis == 0 ? "one " + noun : concat(noun, "s along axis ", axis);
  };
  return concat(along("user", transpose ? file.column_axis : file.row_axis), " and ",
                along("antenna", transpose ? file.row_axis : file.column_axis), " of the ",
                crbeam::io::detail::describe({file.shape.begin(), file.shape.end()}), " array");
}

inline Channel read_channel(const Flags& flags) {
  require(flags.has("--channel"), "--channel FILE is missing; see --help");
  const crbeam::io::MatrixStack stack = read_channel_file(flags);
  const ComplexMatrix& file = stack.matrices.front();
  const bool transpose = flags.has("--transpose");
  const Index users = transpose ? file.cols() : file.rows();
  const Index antennas = transpose ? file.rows() : file.cols();
  if (users > antennas && !transpose) {
    hint("the file has more rows than columns, and is read as ", users, " users and ", counted(antennas, "antenna"),
         "; if a column is a user, add --transpose, and --conjugate too if it holds h_k",
         stack.axis > 0 ? "; see also --carrier-axis" : "");
  } else if (users > antennas) {
    hint("with --transpose the file is read as ", users, " users and ", counted(antennas, "antenna"),
         "; if a row is a user, leave it out");
  }
  if (std::all_of(stack.matrices.begin(), stack.matrices.end(), is_real))
    hint("the channel has no imaginary parts; check that each complex entry was saved in one cell");
  require(antennas <= crbeam::max_antennas, "--channel has ", antennas, " antennas; the limit is ",
          crbeam::max_antennas);

  Channel channel{{}, choose_users(flags, users), stack.axis, layout_of(stack, transpose)};
  if (stack.shape.size() > 2 && stack.axis == 0 && !flags.has("--slice")) {
    hint("the file is read with ", channel.layout, "; if it is a stack, give --slice or --carrier-ghz");
  }
  for (const ComplexMatrix& carrier : stack.matrices) {
    const ComplexMatrix all = oriented(flags, carrier);
    ComplexMatrix& chosen = channel.matrices.emplace_back(static_cast<Index>(channel.users.size()), antennas);
    for (Index k = 0; k < chosen.rows(); ++k) {
      for (Index n = 0; n < antennas; ++n) chosen(k, n) = all(channel.users[k] - 1, n);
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
