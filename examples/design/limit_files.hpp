// Reads the caps and floors on received power that --cap and --floor give.
#pragma once

#include <crbeam/core/units.hpp>
#include <crbeam/model/scenario.hpp>
#include <design/flags.hpp>
#include <design/input_files.hpp>
#include <design/messages.hpp>

#include <string>
#include <vector>

namespace program {

struct LimitFile {
  bool is_cap = true;
  std::string path, variable;
  double watts = 0;

  [[nodiscard]] std::string flag() const { return "--" + kind(); }
  [[nodiscard]] std::string kind() const { return is_cap ? "cap" : "floor"; }
  [[nodiscard]] const std::string& name() const { return variable.empty() ? path : variable; }
};

/// FILE,DBM[,VARIABLE], read from the end, since a file's name may hold commas.
inline LimitFile parse_limit(const std::string& value, bool is_cap) {
  LimitFile limit{is_cap, value, "", 0};
  for (int piece = 0; piece < 2; ++piece) {
    const std::size_t comma = limit.path.rfind(',');
    if (comma == std::string::npos || comma == 0) break;
    const std::string last = limit.path.substr(comma + 1);
    limit.path.resize(comma);
    if (const auto dbm = arguments::to_number(last, -max_level_db, max_level_db)) {
      limit.watts = crbeam::from_dbm(*dbm);
      return limit;
    }
    limit.variable = last;
  }
  reject(limit.flag(), " is '", value, "'; it must be FILE,DBM or FILE,DBM,VARIABLE, with a level from ", -max_level_db,
         " to ", max_level_db);
}

/// The caps in their order, then the floors.
inline std::vector<LimitFile> list_limits(const Flags& flags) {
  std::vector<LimitFile> limits;
  for (const std::string& value : flags.texts("--cap")) limits.push_back(parse_limit(value, true));
  for (const std::string& value : flags.texts("--floor")) limits.push_back(parse_limit(value, false));
  return limits;
}

/// Gives each carrier the limit, with the file's one matrix or with its own of a stack.
inline void add_limit(const Flags& flags, const LimitFile& file, std::vector<crbeam::Downlink<double>>& carriers) {
  const std::string opening = file.flag() + " " + file.path;
  const Remedies remedies{concat(" as ", opening, ",DBM,NAME"), ", and save that alone"};
  const bool is_band = flags.has("--carrier-ghz");
  crbeam::io::MatrixStack stack = read_file(file.flag(), file.path, {file.variable}, is_band, remedies);
  if (stack.axis > 0 && flags.has("--carrier-axis")) {
    stack = read_file(file.flag(), file.path, {file.variable, "", carrier_axis(flags)}, true, remedies);
  }
  require(stack.axis == 0 || stack.matrices.size() == carriers.size(), opening, " has ",
          counted(stack.matrices.size(), "carrier"), ", but --channel has ", carriers.size());
  for (std::size_t s = 0; s < carriers.size(); ++s) {
    crbeam::PowerLimit<double> limit{file.name(), oriented(flags, stack.matrices[stack.axis > 0 ? s : 0])};
    require(limit.channel.cols() == carriers[s].channel.cols(), opening, " has ",
            counted(limit.channel.cols(), "antenna"), ", but --channel has ", carriers[s].channel.cols(),
            "; lay it out as the channel, with receivers for users");
    (file.is_cap ? limit.max : limit.min) = file.watts;
    carriers[s].limits.push_back(limit);
  }
}

}  // namespace program
