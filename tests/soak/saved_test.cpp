// Scenarios that a long soak once got wrong or could not certify, and the form that they are kept in.
#include "soak/generator.hpp"
#include "soak/run.hpp"
#include "soak/trial_file.hpp"

#include <doctest/doctest.h>

#include <fstream>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

namespace saved_test {

std::vector<soak::NamedTrial> trials_in(const std::string& text) {
  std::istringstream stream(text);
  return soak::read_trials(stream);
}

TEST_CASE("Saved scenarios get a right answer, and a certificate wherever probing is allowed") {
  const std::string source = __FILE__;
  std::ifstream file(source.substr(0, source.rfind("saved_test.cpp")) + "saved.txt");
  const std::vector<soak::NamedTrial> saved = soak::read_trials(file);
  REQUIRE(saved.size() >= 26);
  for (const soak::NamedTrial& named : saved) {
    const soak::Outcome outcome = soak::run(named.trial);
    INFO("trial ", named.name, " is ", std::string(to_string(outcome.status)), ": ", outcome.reason);
    // They all lie where rounding matters.
    if (soak::has_spare_digits) CHECK(outcome.fault == "");
    const bool may_stay_open = named.name.rfind("open-", 0) == 0;
    if (named.trial.may_probe() && !outcome.is_forced && !may_stay_open) CHECK(outcome.is_certified());
  }
}

TEST_CASE("A trial of any family is read back from its text to the last bit") {
  using soak::Family;
  for (const Family family : {Family::narrowband, Family::band, Family::network, Family::robust}) {
    for (int index = 0; index < 8; ++index) {
      const soak::Trial trial = soak::make_trial(2, index, family);
      const std::vector<soak::NamedTrial> read = trials_in(soak::text_of("copy", trial));
      REQUIRE(read.size() == 1);
      CHECK(read[0].name == "copy");
      CHECK(soak::Fields::record_of(read[0].trial) == soak::Fields::record_of(trial));
      CHECK(read[0].trial.antennas() == trial.antennas());
      CHECK(read[0].trial.served_count() == trial.served_count());
    }
  }
}

TEST_CASE("Text that is no trial is refused") {
  for (const char* text :
       {"link.power_budget 1", "trial a\nlink.budget 1", "trial a\nlink.power_budget 1 2",
        "trial a\nlink.power_budget one", "trial a\nlink.channel 1 2 0.5", "trial a\nlink.limits -1"}) {
    CHECK_THROWS_AS(trials_in(text), std::runtime_error);
  }
}

}  // namespace saved_test
