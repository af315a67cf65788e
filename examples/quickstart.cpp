#include <crbeam/crbeam.hpp>

#include <iostream>

int main() {
  crbeam::Downlink<double> link;
  link.channel = Eigen::MatrixXcd::Random(4, 16);  // 4 users, 16 antennas
  link.min_sinr = crbeam::from_db(15);
  link.noise_power = crbeam::from_dbm(0);
  link.power_budget = crbeam::from_dbm(30);

  crbeam::Radar<double> radar;
  radar.tx = crbeam::Array<double>::ula(16);
  radar.rx = crbeam::Array<double>::ula(20);
  radar.frame_length = 30;
  radar.noise_power = crbeam::from_dbm(0);

  crbeam::PointTarget<double> target;
  target.angle = crbeam::from_degrees(10);
  target.reflection = 0.01;

  const auto design = crbeam::minimize_crb(link, radar, target);  // design.user_beams is 16 x 4
  std::cout << design.summary() << "\nroot-CRB " << crbeam::to_degrees(std::sqrt(design.crb)) << " degrees\n";
  return design.status == crbeam::Status::optimal ? 0 : 1;
}
