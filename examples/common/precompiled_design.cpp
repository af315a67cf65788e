// The beam designs in double, which serve float as well.
#include "common/precompiled.hpp"

template class crbeam::detail::Engine<double>;
template class crbeam::Relaxation<double>;
