// Reads and writes semidefinite programs in the SDPA sparse format (.dat-s).
//
// A file states: minimise c'x subject to sum x_i F_i - F_0 >= 0. That is the dual of the sdp::Problem with C = -F_0,
// A_i = F_i and b = c. So x is -y, the file's optimum is minus the problem's, and primal and dual trade names.
#pragma once

#include <crbeam/io/sdpa_reader.hpp>
#include <crbeam/io/sdpa_writer.hpp>
