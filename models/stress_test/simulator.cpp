#include "crosspath/models/stress_test/simulator.hpp"

#include <algorithm>
#include <cmath>

#include "crosspath/engine/errors.hpp"

namespace crosspath::stress_test {
namespace {

/// Books up to this size are played loan by loan, unless a method is named.
constexpr double small_book = 100;

bool prefers_counts(const Portfolio& portfolio) {
  if (portfolio.method != Method::automatic) return portfolio.method == Method::counts;
  const double horizon = portfolio.boundary(portfolio.periods);
  return std::ranges::any_of(portfolio.books, [&](const std::vector<Book>& scenario) {
    return std::ranges::any_of(scenario, [&](const Book& book) {
      return book.loans + book.origination_rate.integral(0, horizon) > small_book;
    });
  });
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

Simulator::Simulator(Portfolio portfolio)
    : portfolio_(std::move(portfolio)), by_counts_(prefers_counts(portfolio_)) {
  for (const std::vector<Book>& scenario : portfolio_.books) {
    auto& players = players_.emplace_back();
    for (const Book& book : scenario) {
      if (by_counts_) {
        players.emplace_back(CountLevel(portfolio_, book));
      } else {
        players.emplace_back(LoanLevel(portfolio_, book));
      }
      events_ += std::visit([](const auto& player) { return player.events(); }, players.back());
    }
    for (Group& group : groups_.emplace_back(portfolio_.groups())) {
      for (std::size_t period = 0; period < portfolio_.periods; ++period)
        group.periods.push_back(
            {declare<PairMoments>(), declare<Moments>(), declare<Moments>(), declare<Moments>()});
      group.loss = declare<Histogram>();
      group.excess_loss = declare<Moments>();
    }
  }
  require_within_limit(by_counts_ ? "loss_given_default" : "method", events_, max_events_per_path,
                       by_counts_ ? "draws a path" : "loans a path");
}

void Simulator::play(Lanes& lanes, const Report& report) const {
  Column factors{};
  portfolio_.default_factor.sample(lanes, factors);
  const BitsColumn common = lanes.state;
  for (std::size_t scenario = 0; scenario < players_.size(); ++scenario) {
    lanes.state = common;
    Ledger whole(portfolio_.periods, lanes.size);
    const auto fill = [&](std::size_t segment, Ledger& ledger) {
      std::visit([&](const auto& player) { player.play(lanes, factors, ledger); },
                 players_[scenario][segment]);
    };
    if (portfolio_.segments.empty()) fill(0, whole);
    for (std::size_t segment = 0; segment < portfolio_.segments.size(); ++segment) {
      Ledger ledger(portfolio_.periods, lanes.size);
      fill(segment, ledger);
      report(scenario, segment, ledger);
      whole.add(ledger);
    }
    report(scenario, portfolio_.segments.size(), whole);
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
    for (const Coordinate& name : portfolio_.key("", scenario, group).at)
      prefix += std::get<std::string>(name.value) + "/";
    double loss = 0;
    for (std::size_t period = 0; period <= portfolio_.periods; ++period) {
      const double time = portfolio_.boundary(period);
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
  for (std::size_t segment = 0; segment < portfolio_.segment_count(); ++segment) {
    if (segment == group || group == portfolio_.segments.size())
      index = std::min(index, portfolio_.books[scenario][segment].loss_given_default.tail_index());
  }
  return index;
}

void Simulator::estimate_group(const Tallies& tallies, std::size_t scenario, std::size_t group,
                               Estimates& out) const {
  const Group& slots = groups_[scenario][group];
  const double index = tail_index(scenario, group);
  const auto needs = [](Estimate& row, double moments, double available) {
    if (available <= moments) row.caveat = "the loss given default has too heavy a tail for a standard error";
  };
  const auto count = [&](Key key, Slot<Moments> slot) {
    out.mean(std::move(key), tallies[slot]).in_steps_of(1);
  };
  for (std::size_t period = 0; period < slots.periods.size(); ++period) {
    const Period& slot = slots.periods[period];
    const auto key = [&](std::string name) {
      return portfolio_.key(std::move(name), scenario, group, period);
    };
    out.ratio(key("default_probability"), tallies[slot.share]);
    count(key("defaults_mean"), slot.defaults);
    needs(out.mean(key("loss_mean"), tallies[slot.loss]), 2, index);
    count(key("performing_mean"), slot.performing);
  }
  const auto key = [&](std::string name) { return portfolio_.key(std::move(name), scenario, group); };
  const Histogram& loss = tallies[slots.loss];
  needs(out.mean(key("cumulative_loss_mean"), loss.moments()), 2, index);
  needs(out.variance(key("cumulative_loss_variance"), loss.moments()), 4, index);
  for (const double level : portfolio_.levels) {
    out.quantile(key("cumulative_loss_quantile").with("level", level), loss, level);
    needs(out.tail_mean(key("cumulative_loss_tail_mean").with("level", level), loss, level), 2, index);
  }
  if (scenario == 0) return;
  needs(out.mean(key("excess_loss_mean"), tallies[slots.excess_loss]), 2,
        std::min(index, tail_index(0, group)));
}

void Simulator::estimate(const Tallies& tallies, Estimates& out) const {
  for (std::size_t scenario = 0; scenario < groups_.size(); ++scenario) {
    for (std::size_t group = 0; group < portfolio_.groups(); ++group)
      estimate_group(tallies, scenario, group, out);
  }
}

}  // namespace crosspath::stress_test
