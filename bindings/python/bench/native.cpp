// Cold solves in plain C++, for overhead.py to time beside Python's calls.
#include <crbeam/design/solver.hpp>

#include <chrono>
#include <complex>

/// Solves overhead.py's scenario for each of `count` channels, stored row by row. Writes each one's seconds and CRB.
extern "C" __attribute__((visibility("default"))) void solve_each(const std::complex<double>* channels, int count,
                                                                  int users, int antennas, double* seconds,
                                                                  double* crbs) {
  crbeam::Downlink<double> link{crbeam::ComplexMatrix<double>(users, antennas), 100.0, 1e-3, 1, {}};
  const crbeam::Radar<double> radar{crbeam::Array<double>::ula(antennas), crbeam::Array<double>::ula(20), 30, 1e-3};
  const crbeam::PointTarget<double> target{0.2, 1};
  for (int item = 0; item < count; ++item) {
    for (int k = 0; k < users; ++k) {
      for (int i = 0; i < antennas; ++i) link.channel(k, i) = *channels++;
    }
    const auto start = std::chrono::steady_clock::now();
    crbs[item] = crbeam::minimize_crb(link, radar, target).crb;
    seconds[item] = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  }
}
