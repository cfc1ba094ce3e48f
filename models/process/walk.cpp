#include "crosspath/models/process/walk.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/random/samplers.hpp"
#include "crosspath/engine/simulator.hpp"

namespace crosspath::process {
namespace {

/// Enough lanes to hide the cost of decoding an instruction, and few enough that the columns of a typical
/// process stay in the first-level cache.
constexpr std::size_t work_lanes = 256;
constexpr std::uint64_t turns_between_pace_checks = 1U << 16U;
/// A path may have a burst of this many events, however fast, before its pace counts as an explosion.
constexpr double longest_burst = 1U << 22U;

void load_constants(const Program& program, std::vector<Column>& registers) {
  for (const auto& [target, value] : program.constants)
    std::fill_n(registers[target].begin(), constant_lanes, value);
}

std::string at_time(double time) {
  return fmt::format("at time {:g}", time);
}

}  // namespace

Walk::Walk(const Dynamics& dynamics, Lanes& paths, Mode mode)
    : dynamics_(dynamics),
      at_(dynamics.at),
      paths_(paths),
      mode_(mode),
      kernel_(paths.target),
      search_(dynamics),
      home_(dynamics.observation.registers),
      work_(dynamics.step.registers),
      lanes_(paths.target),
      paces_(paths.size) {
  load_constants(dynamics.observation, home_);
  load_constants(dynamics.step, work_);
  for (Register i = 0; i < at_.carried; ++i) std::fill_n(home_[i].begin(), paths.size, dynamics.start[i]);
  step_start_.state.resize(dynamics.given.state.size());
}

void Walk::run(std::span<const Instruction> stage, std::vector<Column>& registers, std::size_t size) const {
  if (mode_ == Mode::vectors) return kernel_.run(stage, registers.data(), size);
  run_on_one_lane(stage, [&](Register i) -> double& { return registers[i][0]; });
}

bool Walk::cross(const Piece& piece) {
  if (piece.to == piece.from) return true;
  next_path_ = 0;
  for (lanes_.size = 0; lanes_.size < work_lanes && admit(lanes_.size);) ++lanes_.size;
  const auto fill = [&](std::size_t target, double value) {
    std::fill_n(work_[target].begin(), lanes_.size, value);
  };
  fill(at_.piece_end, piece.to);
  for (std::size_t i = 0; i < piece.bounds.size(); ++i) {
    fill(at_.rate_lows + dynamics_.varying_rates[i], piece.bounds[i].low);
    fill(at_.rate_highs + dynamics_.varying_rates[i], piece.bounds[i].high);
  }
  while (lanes_.size > 0) {
    poll_interruption();
    const bool some_are_through = step();
    steps_ += lanes_.size;
    ++turns_;
    if (on_step) on_step();
    const std::size_t through =
        some_are_through ? kernel_.select(work_[dynamics_.finish], piece.to, lanes_.size, selected_.data())
                         : 0;
    // From the back, so that the lane which fills a gap has been looked at.
    for (std::size_t i = through; i-- > 0;) retire(selected_[i]);
    if (turns_ % turns_between_pace_checks == 0 && !check_pace()) return false;
  }
  return true;
}

bool Walk::step() {
  const auto run_stage = [&](Stage stage) { run(dynamics_.step.stages[stage], work_, lanes_.size); };
  run_stage(bound_stage);
  const bool some_at_limit =
      kernel_.tick(lanes_, {.time = &work_[at_.time],
                            .bound = &work_[at_.bound],
                            .limit = &work_[dynamics_.has_windows ? at_.limit : at_.piece_end],
                            .next_time = &work_[at_.candidate_time],
                            .pick = &work_[at_.pick]});
  if (!dynamics_.thins) check_rates();
  if (!dynamics_.thresholds.empty()) {
    run_stage(move_stage);
    search_crossings();
  }
  if (dynamics_.samples) draw_uniform(lanes_, work_[at_.fraction]);
  if (!dynamics_.step.stages[sample_stage].empty()) {
    run_stage(sample_stage);
    read_rate_functions(at_.sample_time, at_.rate_samples);
  }
  if (dynamics_.thins) {
    read_rate_functions(dynamics_.thresholds.empty() ? at_.candidate_time : at_.next_time, at_.rate_values);
    run_stage(rate_stage);
    check_rates();
  }
  // Every lane makes every draw, whichever event it has picked. Those that go unused bias nothing.
  for (const std::size_t i : dynamics_.used_draws)
    dynamics_.given.draws[i].value.sample(lanes_, work_[at_.draws + i]);
  run_stage(jump_stage);
  return some_at_limit || dynamics_.given.stop;
}

void Walk::read_rate_functions(Register times, Register values) {
  for (const std::size_t i : dynamics_.varying_rates)
    dynamics_.given.rates[i].value(lanes_.target, lanes_.size, work_[times], work_[values + i]);
}

std::vector<double> Walk::registers_of(const std::vector<Column>& registers, std::size_t lane) const {
  std::vector<double> values;
  for (Register i = 0; i < at_.reserved; ++i) values.push_back(registers[i][lane]);
  return values;
}

void Walk::check_rates() const {
  const std::size_t lane = kernel_.find_bad_rates(work_[at_.lowest_rate], work_[at_.total_rate], lanes_.size);
  if (lane == lanes_.size) return;
  const Parameters& given = dynamics_.given;
  const std::vector<double> terms = dynamics_.graph.evaluate(registers_of(work_, lane));
  std::vector<double> state;
  for (const Term term : dynamics_.rated_state) state.push_back(terms[term]);
  const std::string when = at_time(terms[dynamics_.rated_time]);
  const auto worst_of = [&](const std::vector<Term>& rates, double sign) {
    const auto badness = [&](Term rate) {
      return std::isfinite(terms[rate]) ? sign * terms[rate] : infinity;
    };
    return static_cast<std::size_t>(std::ranges::max_element(rates, {}, badness) - rates.begin());
  };
  const std::size_t lowest = worst_of(dynamics_.event_rates, -1);
  const double rate = terms[dynamics_.event_rates[lowest]];
  if (!(rate >= 0 && rate < infinity))
    throw bad_rate(given, lowest, rate, when, describe_state(given, state));
  const std::size_t highest = worst_of(dynamics_.event_bounds, 1);
  throw ParameterError(
      fmt::format("events[{}].rate", highest),
      fmt::format("the rate of event \"{}\" has no finite bound from its value {}, with {}; cap "
                  "it with min(), or keep its divisors away from 0",
                  given.events[highest].name, when, describe_state(given, state)));
}

void Walk::search_crossings() {
  const std::size_t count = kernel_.select(work_[at_.may_cross], 1, lanes_.size, selected_.data());
  const std::vector<std::size_t>& flowing = dynamics_.flowing;
  for (const std::size_t lane : std::span(selected_).first(count)) {
    const auto in_lane = [&](std::size_t source) -> double& { return work_[source][lane]; };
    for (std::size_t i = 0; i < step_start_.state.size(); ++i) step_start_.state[i] = in_lane(at_.state + i);
    step_end_.state = step_start_.state;
    for (std::size_t i = 0; i < flowing.size(); ++i) step_end_.state[flowing[i]] = in_lane(at_.moved + i);
    step_end_.elapsed = in_lane(at_.next_time) - in_lane(at_.time);
    for (std::size_t k = 0; k < dynamics_.thresholds.size(); ++k) {
      const Threshold& threshold = dynamics_.thresholds[k];
      if (in_lane(threshold.flag) != 0) continue;
      if (threshold.flag != at_.frozen) {
        in_lane(threshold.flag) = search_.crosses(k, step_start_, step_end_) ? 1 : 0;
      } else if (search_.stop_at_crossing(k, step_start_, step_end_)) {
        in_lane(at_.frozen) = 1;
        in_lane(at_.pick) = infinity;
        in_lane(at_.next_time) = std::min(in_lane(at_.next_time), in_lane(at_.time) + step_end_.elapsed);
        for (std::size_t i = 0; i < flowing.size(); ++i) in_lane(at_.moved + i) = step_end_.state[flowing[i]];
      }
    }
  }
}

bool Walk::admit(std::size_t lane) {
  while (dynamics_.given.stop && next_path_ < paths_.size && home_[at_.frozen][next_path_] != 0) ++next_path_;
  if (next_path_ == paths_.size) return false;
  const std::size_t path = next_path_++;
  for (Register i = 0; i < at_.carried; ++i) work_[i][lane] = home_[i][path];
  lanes_.state[lane] = paths_.state[path];
  lanes_.increment[lane] = paths_.increment[path];
  path_in_[lane] = static_cast<std::uint16_t>(path);
  admitted_at_[lane] = turns_;
  return true;
}

void Walk::retire(std::size_t lane) {
  const std::size_t path = path_in_[lane];
  for (Register i = 0; i < at_.carried; ++i) home_[i][path] = work_[i][lane];
  paths_.state[path] = lanes_.state[lane];
  paces_[path].steps += static_cast<double>(static_cast<std::int64_t>(turns_ - admitted_at_[lane]));
  if (admit(lane)) return;
  const std::size_t last = --lanes_.size;
  for (Register i = 0; i < at_.carried; ++i) work_[i][lane] = work_[i][last];
  lanes_.state[lane] = lanes_.state[last];
  lanes_.increment[lane] = lanes_.increment[last];
  path_in_[lane] = path_in_[last];
  admitted_at_[lane] = admitted_at_[last];
}

bool Walk::check_pace() {
  const Parameters& given = dynamics_.given;
  bool within_budget = true;
  projected_steps_ = 0;
  for (std::size_t lane = 0; lane < lanes_.size; ++lane) {
    Pace& pace = paces_[path_in_[lane]];
    const double steps = pace.steps + static_cast<double>(turns_ - admitted_at_[lane]);
    const double time = work_[at_.time][lane];
    const double speed = (steps - pace.steps_then) / (time - pace.time_then);
    const double projected = steps + speed * (given.times.back() - time);
    pace = {pace.steps, steps, time};
    projected_steps_ = std::max(projected_steps_, projected);
    if (projected <= max_events_per_path) {
      within_budget = within_budget && steps <= step_budget;
    } else if (steps >= longest_burst) {
      const std::vector<double> registers = registers_of(work_, lane);
      const std::vector<double> terms = dynamics_.graph.evaluate(registers);
      const auto fastest =
          std::ranges::max_element(dynamics_.event_bounds, {}, [&](Term rate) { return terms[rate]; });
      const auto event = static_cast<std::size_t>(fastest - dynamics_.event_bounds.begin());
      throw ParameterError(
          fmt::format("events[{}].rate", event),
          fmt::format(
              "the events explode: a path has had {:.3g} by time {:g}, with {}, and is on course to pass "
              "the limit of {:g}. The fastest is \"{}\"; slow it, add a `stop`, or shorten `times`",
              steps, time, describe_state(given, std::span(registers).subspan(at_.state)),
              max_events_per_path, given.events[event].name));
    }
  }
  return within_budget;
}

void Walk::observe(double time) {
  std::fill_n(home_[at_.piece_end].begin(), paths_.size, time);
  run(dynamics_.observation.stages[0], home_, paths_.size);
  const Parameters& given = dynamics_.given;
  for (std::size_t i = 0; i < dynamics_.series.size(); ++i) {
    const std::span<const double> all = values(i);
    const auto bad = std::ranges::find_if(all, [](double value) { return !std::isfinite(value); });
    if (bad == all.end()) continue;
    const std::vector<double> registers = registers_of(home_, static_cast<std::size_t>(bad - all.begin()));
    const std::span<const double> state = std::span(registers).subspan(at_.state, given.state.size());
    const auto broken = std::ranges::find_if(state, [](double value) { return !std::isfinite(value); });
    if (broken != state.end())
      throw bad_variable(given, static_cast<std::size_t>(broken - state.begin()), *broken,
                         fmt::format("by time {:g}", time), describe_state(given, state));
    throw bad_value(dynamics_.series[i].key, *bad, at_time(time), describe_state(given, state));
  }
}

std::span<const double> Walk::values(std::size_t series) const {
  return std::span(home_[at_.reserved + series]).first(paths_.size);
}

}  // namespace crosspath::process
