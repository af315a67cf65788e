// The smallest program that needs crbeam's headers, Eigen and C++17.
#include <crbeam/crbeam.hpp>

#include <cmath>

int main() {
  const crbeam::Vector<double> watts = crbeam::Vector<double>::Constant(4, crbeam::from_dbm(30));
  return std::abs(watts.sum() - 4) < 1e-12 ? 0 : 1;
}
