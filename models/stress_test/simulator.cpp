#include "crosspath/models/stress_test/simulator.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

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

/// A run may see none of the defaults that it expects fewer times than this. Of more, it sees enough for the
/// sample's own skewness to tell.
constexpr double few_defaults = 10;
/// Missed defaults matter if they would move an estimate by this share of its standard error.
constexpr double harmless_shift = 0.5;

/// Defaults of one kind: roughly how many a path expects, and what each adds to a result.
struct Defaults {
  double expected, size;
};

/// The defaults of each book in a group, with the factor at its mean and each rate level within a period.
/// Their size is the mean loss.
class DefaultOutlook {
 public:
  DefaultOutlook(const Dynamics& dynamics, std::size_t scenario, std::size_t group)
      : by_period_(dynamics.periods) {
    const double factor = dynamics.default_factor.mean();
    for (std::size_t segment = 0; segment < dynamics.segment_count(); ++segment) {
      if (segment == group || group == dynamics.segments.size())
        add(dynamics, dynamics.books[scenario][segment], factor);
    }
  }

  [[nodiscard]] const std::vector<Defaults>& in_period(std::size_t period) const {
    return by_period_[period];
  }
  [[nodiscard]] const std::vector<Defaults>& overall() const { return overall_; }

  /// What sets the loss apart from that of another scenario: the defaults that only one of them has, and the
  /// change in the size of the rest.
  [[nodiscard]] std::vector<Defaults> apart_from(const DefaultOutlook& other) const {
    std::vector<Defaults> differences;
    for (std::size_t i = 0; i < overall_.size(); ++i) {
      const auto [fewer, more] = std::ranges::minmax(overall_[i], other.overall_[i], {}, &Defaults::expected);
      differences.push_back({more.expected - fewer.expected, more.size});
      differences.push_back({fewer.expected, std::abs(more.size - fewer.size)});
    }
    return differences;
  }

 private:
  void add(const Dynamics& dynamics, const Book& book, double factor) {
    Defaults total{0, book.exposure * book.loss_given_default.mean()};
    double performing = book.loans;
    for (std::size_t period = 0; period < dynamics.periods; ++period) {
      const double from = dynamics.boundary(period);
      const double to = dynamics.boundary(period + 1);
      const double defaulting = factor * book.default_hazard(from, to);
      const double hazard = defaulting + book.other_hazard(from, to);
      const double mean_survival = hazard > 0 ? -std::expm1(-hazard) / hazard : 1;
      by_period_[period].push_back({performing * defaulting * mean_survival, total.size});
      total.expected += by_period_[period].back().expected;
      performing = performing * std::exp(-hazard) + book.origination_rate.integral(from, to) * mean_survival;
    }
    overall_.push_back(total);
  }

  std::vector<std::vector<Defaults>> by_period_;
  std::vector<Defaults> overall_;
};

/// A sample cannot show the defaults that it has missed, but the inputs can. Each default adds `scale` times
/// its size to the `power` to a path's term in the row.
Estimate& distrust_if_rare(Estimate& row, std::vector<Defaults> kinds, double paths, double power = 1,
                           double scale = 1) {
  if (!row.value || !row.caveat.empty()) return row;
  std::ranges::sort(kinds, std::greater(), &Defaults::size);
  double count = 0;
  double sum = 0;
  double squares = 0;
  for (const Defaults& kind : kinds) {
    const double expected = paths * kind.expected;
    count += expected;
    if (count >= few_defaults) break;
    const double shift = scale * std::pow(kind.size, power) / paths;
    sum += expected * shift;
    squares += expected * shift * shift;
  }
  // A run falls short by about one standard deviation of them, and at most by all.
  if (std::min(sum, std::sqrt(squares)) > harmless_shift * row.std_error)
    row.distrust("defaults that matter are expected on only a few paths, so the standard error is unreliable",
                 true);
  return row;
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
  const auto paths = static_cast<double>(tallies.paths);
  const DefaultOutlook outlook(dynamics_, scenario, group);
  const auto count = [&](Key key, Slot<Moments> slot) {
    out.mean(std::move(key), tallies[slot]).in_steps_of(1);
  };
  for (std::size_t period = 0; period < slots.periods.size(); ++period) {
    const Period& slot = slots.periods[period];
    const auto key = [&](std::string name) {
      return dynamics_.key(std::move(name), scenario, group, period);
    };
    const std::vector<Defaults>& defaults = outlook.in_period(period);
    const PairMoments& share = tallies[slot.share];
    Estimate& probability = out.ratio(key("default_probability"), share);
    if (share.mean_x == 0) distrust_if_rare(probability, defaults, paths, 0);
    count(key("defaults_mean"), slot.defaults);
    needs(distrust_if_rare(out.mean(key("loss_mean"), tallies[slot.loss]), defaults, paths), 2, index);
    count(key("performing_mean"), slot.performing);
  }
  const auto key = [&](std::string name) { return dynamics_.key(std::move(name), scenario, group); };
  const Histogram& loss = tallies[slots.loss];
  const std::vector<Defaults>& overall = outlook.overall();
  needs(distrust_if_rare(out.mean(key("cumulative_loss_mean"), loss.moments()), overall, paths), 2, index);
  needs(distrust_if_rare(out.variance(key("cumulative_loss_variance"), loss.moments()), overall, paths, 2), 4,
        index);
  for (const double level : dynamics_.levels) {
    out.quantile(key("cumulative_loss_quantile").with("level", level), loss, level);
    Estimate& tail_mean = out.tail_mean(key("cumulative_loss_tail_mean").with("level", level), loss, level);
    needs(distrust_if_rare(tail_mean, overall, paths, 1, 1 / (1 - level)), 2, index);
  }
  if (scenario == 0) return;
  Estimate& excess = out.mean(key("excess_loss_mean"), tallies[slots.excess_loss]);
  needs(distrust_if_rare(excess, outlook.apart_from(DefaultOutlook(dynamics_, 0, group)), paths), 2,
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
