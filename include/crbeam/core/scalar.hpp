// A released header path. The kernels live in linalg/.
#pragma once

#include <crbeam/linalg/scalar.hpp>
