#pragma once

#include <cstddef>
#include <vector>

namespace crosspath::open_chain {

/// The weights, from the last date backwards, of the Hann-tapered cosine transform over the later half of the
/// dates (at most 512). Its variance, on a stationary series, is a smoothed spectral density.
std::vector<double> spectral_window(double frequency, std::size_t dates);

}  // namespace crosspath::open_chain
