// The methods that the figures compare.
#include "figure.hpp"

namespace figures {

const std::vector<Contender>& point_contenders() {
  static const crbeam::Radar<double> radar = paper_radar();
  static const crbeam::PointTarget<double> target = paper_target();
  static const crbeam::ComplexMatrix<double> radar_only = crbeam::low_sidelobe_covariance(radar, target);
  static const std::vector<Contender> contenders = {
      {"crb_min", "CRB minimisation", 0.5,
       [](const Downlink& link) { return crbeam::minimize_crb(link, radar, target); }},
      {"design1", "Beampattern approx., Design 1", 6,
       [](const Downlink& link) { return crbeam::match_beampattern(link, radar, target); }},
      {"design2", "Beampattern approx., Design 2", 12,
       [](const Downlink& link) { return crbeam::match_covariance(link, radar, target, radar_only); }}};
  return contenders;
}

const std::vector<Contender>& extended_contenders() {
  static const crbeam::Radar<double> radar = paper_radar();
  static const std::vector<Contender> contenders = {
      {"crb_min", "CRB minimisation (Theorem 4)", 2,
       [](const Downlink& link) { return crbeam::minimize_crb(link, radar, crbeam::ExtendedTarget{}); }},
      {"eigenvector", "Leading-eigenvector approx.", 18,
       [](const Downlink& link) { return crbeam::eigenvector_approximation(link, radar); }}};
  return contenders;
}

}  // namespace figures
