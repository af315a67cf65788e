// Command-line options: one table gives both the parser and --help.
#pragma once

#include <crbeam/core/error.hpp>

#include <algorithm>
#include <cstddef>
#include <cstdio>
#include <locale>
#include <map>
#include <numeric>
#include <optional>
#include <sstream>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

namespace arguments {

/// A row of the table. One without a name is a heading in the help.
struct Flag {
  std::string name;   ///< With its dashes: "--trials".
  std::string value;  ///< What the help calls the value: "N". Empty for a switch.
  std::string help;
  bool may_repeat = false;
};

inline Flag heading(std::string title) { return {"", "", std::move(title)}; }

/// The pieces between separators, empty ones included.
inline std::vector<std::string> split(std::string_view text, char separator) {
  std::vector<std::string> pieces(1);
  for (const char letter : text) {
    if (letter == separator) {
      pieces.emplace_back();
    } else {
      pieces.back() += letter;
    }
  }
  return pieces;
}

/// The number that the whole text spells, whatever the locale, if it lies in [least, most].
template <class Number>
std::optional<Number> to_number(const std::string& text, Number least, Number most) {
  if (text.find_first_not_of(std::is_unsigned_v<Number> ? " +0123456789" : " +-.0123456789eE") != std::string::npos) {
    return std::nullopt;
  }
  std::istringstream stream(text);
  stream.imbue(std::locale::classic());
  Number number{};
  if (!(stream >> number) || !stream.eof() || number < least || number > most) return std::nullopt;
  return number;
}

/// Takes `--flag value`, `--flag=value` and switches; --help and -h are built in. Every mistake throws
/// crbeam::InvalidInput naming the flag, the value and the rule. A getter is empty for a flag that was not given:
///
///     arguments::Parser parser({{"--trials", "N", "draws for each point (default 100)"}});
///     parser.parse(argc, argv);
///     if (parser.wants_help()) std::cout << parser.help();
///     const int trials = parser.number("--trials", 1, 1000000).value_or(100);
class Parser {
 public:
  explicit Parser(std::vector<Flag> flags) : flags_(std::move(flags)) {
    flags_.push_back({"--help", "", "show this help"});
  }

  /// With --help anywhere, the other words are not looked at.
  void parse(int count, const char* const* words) {
    for (int i = 1; i < count; ++i) {
      if (words[i] == std::string_view("--help") || words[i] == std::string_view("-h")) {
        given_["--help"].emplace_back();
        return;
      }
    }
    for (int i = 1; i < count; ++i) {
      const std::string word = words[i];
      const std::size_t equals = word.find('=');
      const Flag* flag = find(word.substr(0, equals));
      if (flag == nullptr) reject_unknown(word.substr(0, equals), i > 1 ? words[i - 1] : "");
      require(flag->may_repeat || !has(flag->name), flag->name, " is given twice; give it once");
      std::string value;
      if (equals != std::string::npos) {
        require(!flag->value.empty(), flag->name, " takes no value");
        value = word.substr(equals + 1);
      } else if (!flag->value.empty() && i + 1 < count && std::string_view(words[i + 1]).substr(0, 2) != "--") {
        value = words[++i];
      }
      require(flag->value.empty() || !value.empty(), flag->name, " needs a value: ", flag->name, " ", flag->value);
      given_[flag->name].push_back(value);
    }
  }

  bool wants_help() const { return has("--help"); }

  bool has(const std::string& name) const { return text(name).has_value(); }

  /// The values of a flag that may repeat, in their order.
  std::vector<std::string> texts(const std::string& name) const {
    if (find(name) == nullptr) throw std::logic_error(name + " is not in the table of flags");
    const auto found = given_.find(name);
    return found == given_.end() ? std::vector<std::string>() : found->second;
  }

  std::optional<std::string> text(const std::string& name) const {
    const std::vector<std::string> values = texts(name);
    if (values.empty()) return std::nullopt;
    return values.front();
  }

  std::optional<std::string> choice(const std::string& name, const std::vector<std::string>& choices) const {
    std::optional<std::string> given = text(name);
    if (!given || std::find(choices.begin(), choices.end(), *given) != choices.end()) return given;
    std::string rule = "be " + choices.front();
    for (std::size_t i = 1; i < choices.size(); ++i) rule += (i + 1 < choices.size() ? ", " : " or ") + choices[i];
    reject_value(name, rule);
  }

  /// A number in [least, most], of their type.
  template <class Number>
  std::optional<Number> number(const std::string& name, Number least, Number most) const {
    const std::optional<std::string> given = text(name);
    if (!given) return std::nullopt;
    if (const auto value = to_number(*given, least, most)) return value;
    reject_value(name, crbeam::detail::concat("be a ", noun<Number>, " from ", least, " to ", most));
  }

  /// Numbers in [least, most], separated by commas.
  template <class Number>
  std::vector<Number> numbers(const std::string& name, Number least, Number most) const {
    std::vector<Number> values;
    const std::optional<std::string> given = text(name);
    if (!given) return values;
    for (const std::string& piece : split(*given, ',')) {
      const auto value = to_number(piece, least, most);
      if (!value) {
        reject_value(name, crbeam::detail::concat("be a ", noun<Number>, " from ", least, " to ", most,
                                                  ", or several with commas and no spaces between them"));
      }
      values.push_back(*value);
    }
    return values;
  }

  /// Throws "NAME is 'VALUE'; it must RULE".
  [[noreturn]] void reject_value(const std::string& name, const std::string& rule) const {
    crbeam::detail::reject(name, " is '", text(name).value_or(""), "'; it must ", rule);
  }

  /// The table, in two columns wrapped to the width.
  std::string help(std::size_t width = 100) const {
    std::size_t indent = 0;
    for (const Flag& flag : flags_) indent = std::max(indent, flag.name.size() + flag.value.size() + 4);
    std::string page;
    for (const Flag& flag : flags_) {
      if (flag.name.empty()) {
        page += "\n" + flag.help + "\n";
        continue;
      }
      std::string line = "  " + flag.name + " " + flag.value;
      line.resize(indent, ' ');
      for (const std::string& word : split(flag.help, ' ')) {
        if (line.size() + 1 + word.size() > width) {
          page += line + "\n";
          line.assign(indent, ' ');
        }
        line += " " + word;
      }
      page += line + "\n";
    }
    return page;
  }

 private:
  template <class Number>
  static constexpr const char* noun = std::is_integral_v<Number> ? "whole number" : "number";

  template <class... Parts>
  static void require(bool rule_holds, const Parts&... parts) {
    if (!rule_holds) throw crbeam::InvalidInput((std::string() + ... + parts));
  }

  static std::size_t edit_distance(const std::string& from, const std::string& to) {
    std::vector<std::size_t> row(to.size() + 1);
    std::iota(row.begin(), row.end(), std::size_t{0});
    for (const char letter : from) {
      std::size_t diagonal = row[0]++;
      for (std::size_t j = 1; j < row.size(); ++j) {
        const std::size_t replaced = diagonal + (letter == to[j - 1] ? 0 : 1);
        diagonal = std::exchange(row[j], std::min({replaced, row[j] + 1, row[j - 1] + 1}));
      }
    }
    return row.back();
  }

  const Flag* find(const std::string& name) const {
    for (const Flag& flag : flags_) {
      if (!name.empty() && flag.name == name) return &flag;
    }
    return nullptr;
  }

  [[noreturn]] void reject_unknown(const std::string& word, const std::string& previous) const {
    const bool is_number = to_number(split(word, ',').front(), -1e300, 1e300).has_value();
    require(!is_number || previous.empty() || find(previous) != nullptr, "'", word, "' after '", previous,
            "' belongs to no flag; write a list with commas and no spaces, such as 1,2");
    require(!is_number && !word.empty() && word[0] == '-', "'", word, "' belongs to no flag; see --help");
    const std::string stem = word.substr(std::min(word.find_first_not_of('-'), word.size()));
    std::string guesses;
    for (const Flag& flag : flags_) {
      if (flag.name.empty() || stem.size() < 2) continue;
      const bool overlaps = flag.name.find(stem) != std::string::npos || word.rfind(flag.name, 0) == 0;
      if (overlaps || edit_distance("--" + stem, flag.name) <= 1 + stem.size() / 5) {
        guesses += (guesses.empty() ? "" : " or ") + flag.name;
      }
    }
    crbeam::detail::reject("unknown flag ", word, guesses.empty() ? "; see --help" : "; did you mean " + guesses + "?");
  }

  std::vector<Flag> flags_;
  std::map<std::string, std::vector<std::string>> given_;
};

/// The `main` of a small example: prints the help, or calls `run(parser)`. Returns 2 for bad input, 1 for a failure.
template <class Run>
int run_example(int count, const char* const* words, const char* name, const char* purpose, std::vector<Flag> flags,
                const Run& run) {
  try {
    Parser parser(std::move(flags));
    parser.parse(count, words);
    if (parser.wants_help()) {
      std::printf("Usage: %s [OPTIONS]\n\n%s\n\n%s", name, purpose, parser.help().c_str());
    } else {
      run(parser);
    }
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s: %s\n", name, error.what());
    return dynamic_cast<const crbeam::InvalidInput*>(&error) != nullptr ? 2 : 1;
  }
}

}  // namespace arguments
