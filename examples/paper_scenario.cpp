// The paper's scenario: four users at 15 dB, with a point target and then an extended one.
#include <crbeam/crbeam.hpp>

#include <chrono>
#include <cmath>
#include <cstdio>

namespace {

crbeam::Design<double> design_and_report(const char* title, const crbeam::Downlink<double>& link,
                                         const crbeam::Radar<double>& radar, const crbeam::Target<double>& target) {
  const auto start = std::chrono::steady_clock::now();
  crbeam::Design<double> design = crbeam::minimize_crb(link, radar, target);
  const std::chrono::duration<double, std::milli> time = std::chrono::steady_clock::now() - start;

  std::printf("\n%s: %s by %s in %.2f ms, gap %.1e\n", title, to_string(design.status), to_string(design.method),
              time.count(), design.gap());
  std::printf("  beams     %td for users and %td for probing, %.1f dBm in all\n  SINR     ", design.user_beams.cols(),
              design.probing_beams.cols(), crbeam::to_dbm(design.power));
  for (crbeam::Index k = 0; k < design.sinr.size(); ++k) std::printf(" %.2f", crbeam::to_db(design.sinr(k)));
  std::printf(" dB\n");
  return design;
}

}  // namespace

int main() {
  crbeam::Random random(1);
  crbeam::Downlink<double> link;
  link.channel = crbeam::rayleigh_channel(4, 16, random);
  link.min_sinr = crbeam::from_db(15);
  link.noise_power = crbeam::from_dbm(0);
  link.power_budget = crbeam::from_dbm(30);

  crbeam::Downlink<double> no_users = link;
  no_users.channel.resize(0, 16);

  crbeam::Radar<double> radar;
  radar.tx = crbeam::Array<double>::ula(16);
  radar.rx = crbeam::Array<double>::ula(20);
  radar.frame_length = 30;
  radar.noise_power = crbeam::from_dbm(0);

  crbeam::PointTarget<double> target;
  target.angle = 0;
  target.reflection = 0.01;

  std::printf("The paper's scenario: 16 transmit and 20 receive antennas, 30 dBm, 4 Rayleigh users at 15 dB\n");

  const auto point = design_and_report("Point target at 0 degrees", link, radar, target);
  std::printf("  root-CRB  %.4f degrees (%.4f without users)\n", crbeam::to_degrees(std::sqrt(point.crb)),
              crbeam::to_degrees(std::sqrt(crbeam::minimize_crb(no_users, radar, target).crb)));

  const auto extended = design_and_report("Extended target", link, radar, crbeam::ExtendedTarget{});
  std::printf("  MSE       %.5f (%.5f without users)\n", extended.crb,
              crbeam::minimize_crb(no_users, radar, crbeam::ExtendedTarget{}).crb);

  return point.status == crbeam::Status::optimal && extended.status == crbeam::Status::optimal ? 0 : 1;
}
