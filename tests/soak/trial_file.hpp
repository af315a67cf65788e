// Trials as text, exact to the bit, so that one outlives the generator that drew it.
//
// A line "trial NAME" begins one. Each further line is a field's name and its numbers, and # begins a comment. In a
// long list, a number of many digits is written as its 64 bits: a colon, then eleven digits in base 64.
#pragma once

#include "soak/fields.hpp"
#include "soak/trial.hpp"

#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <istream>
#include <sstream>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace soak {

inline constexpr std::string_view base64_digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
inline constexpr std::size_t packed_length = 12;

inline std::string word_of(double value, bool may_pack) {
  char decimal[32];
  std::snprintf(decimal, sizeof decimal, "%.17g", value);
  if (!may_pack || std::strlen(decimal) <= packed_length) return decimal;
  std::uint64_t bits = 0;
  std::memcpy(&bits, &value, sizeof bits);
  std::string word(packed_length, ':');
  for (std::size_t i = packed_length - 1; i > 0; --i, bits /= 64) word[i] = base64_digits[bits % 64];
  return word;
}

inline double number_of(const std::string& word) {
  double value = 0;
  if (word.size() == packed_length && word[0] == ':' && word.find_first_not_of(base64_digits, 1) == std::string::npos) {
    std::uint64_t bits = 0;
    for (std::size_t i = 1; i < packed_length; ++i) bits = 64 * bits + base64_digits.find(word[i]);
    std::memcpy(&value, &bits, sizeof bits);
    return value;
  }
  char* end = nullptr;
  value = std::strtod(word.c_str(), &end);
  if (*end != '\0') throw std::runtime_error("'" + word + "' is not a number");
  return value;
}

inline std::string text_of(const std::string& name, const Trial& trial) {
  constexpr std::size_t long_list = 32;
  std::string text = "trial " + name + "\n";
  for (const auto& [field, values] : Fields::record_of(trial)) {
    text += field;
    for (const double value : values) text += " " + word_of(value, values.size() > long_list);
    text += "\n";
  }
  return text;
}

struct NamedTrial {
  std::string name;
  Trial trial;
};

/// Throws std::runtime_error for text that is not in this form.
inline std::vector<NamedTrial> read_trials(std::istream& text) {
  std::vector<std::pair<std::string, Record>> records;
  for (std::string line; std::getline(text, line);) {
    std::istringstream words(line.substr(0, line.find('#')));
    std::string field;
    if (!(words >> field)) continue;
    if (field == "trial") {
      words >> records.emplace_back().first;
      continue;
    }
    if (records.empty()) throw std::runtime_error("'" + field + "' comes before the first line 'trial NAME'");
    std::vector<double>& values = records.back().second[field];
    for (std::string word; words >> word;) values.push_back(number_of(word));
  }
  std::vector<NamedTrial> trials;
  for (auto& [name, record] : records) {
    trials.push_back({name, {}});
    Fields::assign(trials.back().trial, std::move(record));
  }
  return trials;
}

}  // namespace soak
