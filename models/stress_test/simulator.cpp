#include "crosspath/models/stress_test/simulator.hpp"

#include <algorithm>
#include <cmath>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/interruption.hpp"

namespace crosspath::stress_test {
namespace {

/// Books up to this size are played loan by loan, unless a method is named. That rests on no formula, and
/// is quick enough.
constexpr double small_book = 100;
/// A term takes 24 bytes.
constexpr double max_quadrature_terms = 2e7;
/// A bin takes 40 bytes, and a run holds several copies of the tallies.
constexpr double max_loss_bins = 1e7;

bool prefers_counts(const Dynamics& dynamics) {
  if (dynamics.method != Method::automatic) return dynamics.method == Method::counts;
  const double horizon = dynamics.boundary(dynamics.periods);
  return std::ranges::any_of(dynamics.books, [&](const std::vector<Book>& scenario) {
    return std::ranges::any_of(scenario, [&](const Book& book) {
      return book.loans + book.origination_rate.integral(0, horizon) > small_book;
    });
  });
}

/// Roughly how many values a book's loss can take in a histogram.
double loss_bins(const Book& book, double horizon) {
  constexpr auto most = static_cast<double>(Histogram::max_bins);
  if (book.loss_given_default.as<law::Constant>() == nullptr) return most;
  return std::min(most, 1 + book.loans + book.origination_rate.integral(0, horizon));
}

/// A path is a batch of one.
template <class Play>
void in_one_lane(Stream& random, const Play& play) {
  Lanes lanes(best_target());
  lanes.size = 1;
  lanes.set_stream(0, random);
  play(lanes);
  random = lanes.stream(0);
}

}  // namespace

Simulator::Simulator(Dynamics dynamics)
    : dynamics_(std::move(dynamics)), by_counts_(prefers_counts(dynamics_)) {
  double terms = 0;
  double bins = 0;
  for (const std::vector<Book>& scenario : dynamics_.books) {
    auto& players = players_.emplace_back();
    for (const Book& book : scenario) {
      poll_interruption();
      bins += loss_bins(book, dynamics_.boundary(dynamics_.periods));
      if (by_counts_) {
        terms += std::get<CountLevel>(players.emplace_back(CountLevel(dynamics_, book))).terms();
        require_within_limit("method", terms, max_quadrature_terms,
                             "terms of quadrature for the count-level method");
      } else {
        players.emplace_back(LoanLevel(dynamics_, book));
      }
      events_ += std::visit([](const auto& player) { return player.events(); }, players.back());
    }
    for (Group& group : groups_.emplace_back(dynamics_.groups())) {
      for (std::size_t period = 0; period < dynamics_.periods; ++period)
        group.periods.push_back(
            {declare<PairMoments>(), declare<Moments>(), declare<Moments>(), declare<Moments>()});
      group.loss = declare<Histogram>();
      group.excess_loss = declare<Moments>();
    }
  }
  require_within_limit(dynamics_.segments.empty() ? "scenarios" : "segments", std::round(bins), max_loss_bins,
                       "values of the loss to keep, over all segments and scenarios");
  require_within_limit(by_counts_ ? "loss_given_default" : "method", events_, max_events_per_path,
                       by_counts_ ? "draws a path" : "loans a path");
}

void Simulator::play(Lanes& lanes, const Report& report) const {
  Column factors{};
  dynamics_.default_factor.sample(lanes, factors);
  const BitsColumn common = lanes.state;
  for (std::size_t scenario = 0; scenario < players_.size(); ++scenario) {
    lanes.state = common;
    Ledger whole(dynamics_.periods, lanes.size);
    const auto fill = [&](std::size_t segment, Ledger& ledger) {
      std::visit([&](const auto& player) { player.play(lanes, factors, ledger); },
                 players_[scenario][segment]);
    };
    if (dynamics_.segments.empty()) fill(0, whole);
    for (std::size_t segment = 0; segment < dynamics_.segments.size(); ++segment) {
      Ledger ledger(dynamics_.periods, lanes.size);
      fill(segment, ledger);
      report(scenario, segment, ledger);
      whole.add(ledger);
    }
    report(scenario, dynamics_.segments.size(), whole);
  }
}

void Simulator::simulate(Stream& random, Outcomes& out) const {
  in_one_lane(random, [&](Lanes& lanes) { simulate_lanes(lanes, out); });
}

void Simulator::simulate_lanes(Lanes& lanes, Outcomes& out) const {
  std::vector<std::vector<double>> first_losses;
  play(lanes, [&](std::size_t scenario, std::size_t group, const Ledger& ledger) {
    const Group& slots = groups_[scenario][group];
    std::vector<double> total(ledger.paths());
    for (std::size_t period = 0; period < slots.periods.size(); ++period) {
      const Period& slot = slots.periods[period];
      const auto losses = ledger.at(Ledger::loss, period);
      out.add(slot.share, ledger.at(Ledger::defaults, period), ledger.at(Ledger::performing, period));
      out.add(slot.defaults, ledger.at(Ledger::defaults, period));
      out.add(slot.loss, losses);
      out.add(slot.performing, ledger.at(Ledger::performing, period + 1));
      std::ranges::transform(total, losses, total.begin(), std::plus());
    }
    out.add(slots.loss, total);
    if (scenario == 0) return first_losses.push_back(std::move(total));
    std::ranges::transform(total, first_losses[group], total.begin(), std::minus());
    out.add(slots.excess_loss, total);
  });
  out.count_events(lanes.size * static_cast<std::uint64_t>(events_));
}

void Simulator::trace(Stream& random, const Trace& point) const {
  const auto report = [&](std::size_t scenario, std::size_t group, const Ledger& ledger) {
    std::string prefix;
    for (const Coordinate& name : dynamics_.key("", scenario, group).at)
      prefix += std::get<std::string>(name.value) + "/";
    double loss = 0;
    for (std::size_t period = 0; period <= dynamics_.periods; ++period) {
      const double time = dynamics_.boundary(period);
      point(prefix + "performing", time, ledger.at(Ledger::performing, period)[0]);
      if (period > 0) {
        point(prefix + "defaults", time, ledger.at(Ledger::defaults, period - 1)[0]);
        loss += ledger.at(Ledger::loss, period - 1)[0];
      }
      point(prefix + "cumulative_loss", time, loss);
    }
  };
  in_one_lane(random, [&](Lanes& lanes) { play(lanes, report); });
}

double Simulator::tail_index(std::size_t scenario, std::size_t group) const {
  double index = infinity;
  for (std::size_t segment = 0; segment < dynamics_.segment_count(); ++segment) {
    if (segment == group || group == dynamics_.segments.size())
      index = std::min(index, dynamics_.books[scenario][segment].loss_given_default.tail_index());
  }
  return index;
}

void Simulator::estimate_group(const Tallies& tallies, std::size_t scenario, std::size_t group,
                               Estimates& out) const {
  const Group& slots = groups_[scenario][group];
  const double index = tail_index(scenario, group);
  const auto needs = [](Estimate& row, double moments, double available) {
    if (available <= moments)
      row.distrust("the loss given default has too heavy a tail for a standard error");
  };
  const auto count = [&](Key key, Slot<Moments> slot) {
    out.mean(std::move(key), tallies[slot]).in_steps_of(1);
  };
  for (std::size_t period = 0; period < slots.periods.size(); ++period) {
    const Period& slot = slots.periods[period];
    const auto key = [&](std::string name) {
      return dynamics_.key(std::move(name), scenario, group, period);
    };
    out.ratio(key("default_probability"), tallies[slot.share]);
    count(key("defaults_mean"), slot.defaults);
    needs(out.mean(key("loss_mean"), tallies[slot.loss]), 2, index);
    count(key("performing_mean"), slot.performing);
  }
  const auto key = [&](std::string name) { return dynamics_.key(std::move(name), scenario, group); };
  const Histogram& loss = tallies[slots.loss];
  needs(out.mean(key("cumulative_loss_mean"), loss.moments()), 2, index);
  needs(out.variance(key("cumulative_loss_variance"), loss.moments()), 4, index);
  for (const double level : dynamics_.levels) {
    out.quantile(key("cumulative_loss_quantile").with("level", level), loss, level);
    needs(out.tail_mean(key("cumulative_loss_tail_mean").with("level", level), loss, level), 2, index);
  }
  if (scenario == 0) return;
  needs(out.mean(key("excess_loss_mean"), tallies[slots.excess_loss]), 2,
        std::min(index, tail_index(0, group)));
}

void Simulator::estimate(const Tallies& tallies, Estimates& out) const {
  const std::size_t first_row = out.rows.size();
  for (std::size_t scenario = 0; scenario < groups_.size(); ++scenario) {
    for (std::size_t group = 0; group < dynamics_.groups(); ++group)
      estimate_group(tallies, scenario, group, out);
  }
  if (!by_counts_) return;
  for (Estimate& row : std::span(out.rows).subspan(first_row))
    row.shared_theorem = "the binomial and Poisson distributions of a period's counts";
}

}  // namespace crosspath::stress_test
