#pragma once

// Exact samplers, one draw at a time or one for each live lane. The two forms give the same bits. Counts are
// whole numbers held in doubles. Arguments are not checked: models check their parameters once, up front.

#include <span>

#include "crosspath/engine/random/lanes.hpp"

namespace crosspath {

void draw_uniform(Lanes& lanes, Column& out);
/// mean * Stream::exponential().
void draw_exponential(Lanes& lanes, double mean, Column& out);
/// The same twice, which is quicker in one call.
void draw_exponentials(Lanes& lanes, double first_mean, Column& first, double second_mean, Column& second);
/// Stream::normal().
void draw_normal(Lanes& lanes, Column& out);

/// One of `values`, each as likely as the others, from one uniform. There must be at least one.
double draw_one_of(Stream& random, std::span<const double> values);
void draw_one_of(Lanes& lanes, std::span<const double> values, Column& out);

/// Gamma with scale 1; shape > 0.
double draw_gamma(Stream& random, double shape);
void draw_gamma(Lanes& lanes, double shape, Column& out);
void draw_gamma(Lanes& lanes, const Column& shapes, Column& out);

/// The largest Poisson mean, and number of binomial trials, for which counts stay exact.
inline constexpr double max_count = 1e15;

/// 0 <= mean <= max_count. `out` must not be an argument column, here and below.
double draw_poisson(Stream& random, double mean);
void draw_poisson(Lanes& lanes, double mean, Column& out);
void draw_poisson(Lanes& lanes, const Column& means, Column& out);

/// 0 <= chance <= 1; `trials` is a whole number from 0 to max_count.
double draw_binomial(Stream& random, double trials, double chance);
void draw_binomial(Lanes& lanes, const Column& trials, double chance, Column& out);
void draw_binomial(Lanes& lanes, const Column& trials, const Column& chances, Column& out);

}  // namespace crosspath
