// The whole library but for file input and output, which lives in <crbeam/io/...>.
#pragma once

#include <crbeam/core/error.hpp>
#include <crbeam/core/types.hpp>
#include <crbeam/core/units.hpp>
#include <crbeam/design/baselines.hpp>
#include <crbeam/design/batch.hpp>
#include <crbeam/design/extraction.hpp>
#include <crbeam/design/gradient.hpp>
#include <crbeam/design/relaxation.hpp>
#include <crbeam/design/solver.hpp>
#include <crbeam/design/tradeoff.hpp>
#include <crbeam/design/verify.hpp>
#include <crbeam/model/beampattern.hpp>
#include <crbeam/model/crb.hpp>
#include <crbeam/model/fisher.hpp>
#include <crbeam/model/response.hpp>
#include <crbeam/model/sinr.hpp>
#include <crbeam/model/steering.hpp>
#include <crbeam/model/worst_case.hpp>
#include <crbeam/sdp/solve.hpp>
#include <crbeam/simulation/carrier_channels.hpp>
#include <crbeam/simulation/channels.hpp>
#include <crbeam/simulation/estimators.hpp>
#include <crbeam/simulation/signals.hpp>
