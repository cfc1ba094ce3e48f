#include "crosspath/models/capacity/simulator.hpp"

#include <cmath>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/models/capacity/foresight.hpp"

namespace crosspath::capacity {
namespace {

/// Fewer costly shortages than this, over all paths, say little about their own spread.
constexpr double min_shortages = 30;

bool shortages_are_too_rare(const Plans& plans, double paths) {
  const auto* gamma = plans.belief.as<GammaUse>();
  return std::ranges::any_of(plans.firm.periods, [&](const Period& period) {
    // A shortage has the probability 1 / penalty. A gamma amount of small shape is nearly 0, except with a
    // probability of about that shape.
    const double shape =
        gamma != nullptr ? gamma->item_shape * period.best_quantity(plans.belief.item_mean()) : 0;
    return paths < min_shortages * period.shortage_penalty || (shape > 0 && paths * shape < min_shortages);
  });
}

}  // namespace

Simulator::Simulator(std::shared_ptr<const Plans> plans) : plans_(std::move(plans)) {
  const Dynamics& firm = plans_->firm;
  for (const Policy policy : policies) {
    add_result(policy_key("profit_mean", policy));
    add_result(policy_key("first_profit_mean", policy));
    if (policy != unlearning) add_result(policy_key("learning_gain", policy));
  }
  for (const double size : firm.sample_sizes) {
    if (std::isfinite(size)) add_result({"sample_profit_mean", {{"quantity", size}}});
    for (std::size_t t = 0; t < firm.periods.size(); ++t) {
      add_result(period_key("informed_profit_mean", t).with("quantity", size));
      add_result(period_key("sample_information_value", t).with("quantity", size));
    }
  }
  for (std::size_t t = 0; firm.perfect_information && t < firm.periods.size(); ++t)
    add_result(period_key("perfect_information_value", t), foresight_bias(firm.periods[t], plans_->belief));
}

void Simulator::add_result(Key key, double bias_bound) {
  results_.push_back({std::move(key), declare<Moments>(), bias_bound});
}

double Simulator::events_per_path() const {
  const Dynamics& firm = plans_->firm;
  return static_cast<double>(firm.periods.size() * (policies.size() + firm.sample_sizes.size() +
                                                    (firm.perfect_information ? 100 : 0)));
}

Simulator::Earnings Simulator::play(Stream& random, double parameter, Policy policy,
                                    const Trace* point) const {
  const Plan& plan = plans_->by_policy[policy];
  const std::vector<Period>& periods = plans_->firm.periods;
  Earnings earnings;
  Sample seen;
  for (std::size_t t = 0; t < periods.size(); ++t) {
    const Decision decision = t == 0 ? plan.first.decision : plan.later[t - 1](seen);
    const double used = plans_->belief.draw(random, parameter, decision.quantity);
    seen = {seen.quantity + decision.quantity, seen.consumption + used};
    earnings.total += decision.profit(periods[t], used);
    if (t == 0) earnings.first = earnings.total;
    if (point == nullptr) continue;
    const auto show = [&](const char* series, double value) {
      (*point)(to_string(policy) + series, static_cast<double>(t + 1), value);
    };
    show("_quantity", decision.quantity);
    show("_capacity", decision.capacity);
    show("_consumption", used);
    show("_profit", earnings.total);
  }
  return earnings;
}

double Simulator::realise(Stream random, double parameter, std::size_t period,
                          const Decision& decision) const {
  return decision.profit(plans_->firm.periods[period],
                         plans_->belief.draw(random, parameter, decision.quantity));
}

template <class Report>
void Simulator::value_information(Stream& random, double parameter, const Report& report) const {
  const Dynamics& firm = plans_->firm;
  const Consumption& belief = plans_->belief;
  for (std::size_t i = 0; i < firm.sample_sizes.size(); ++i) {
    const double size = belief.finite_sample(firm.sample_sizes[i]);
    const Sample seen{size, belief.draw(random, parameter, size)};
    if (std::isfinite(firm.sample_sizes[i]))
      report(plans_->sampling[i].decision.profit(firm.periods.front(), seen.consumption));
    for (std::size_t t = 0; t < firm.periods.size(); ++t) {
      const double informed = realise(random, parameter, t, plans_->informed[i][t].rule(seen));
      report(informed);
      report(informed - realise(random, parameter, t, plans_->uninformed[t].decision));
    }
  }
  for (std::size_t t = 0; firm.perfect_information && t < firm.periods.size(); ++t) {
    const double foreseen = draw_foreseen_profit(random, firm.periods[t], belief, parameter);
    report(foreseen - realise(random, parameter, t, plans_->uninformed[t].decision));
  }
}

void Simulator::simulate(Stream& random, Outcomes& out) const {
  auto result = results_.begin();
  const auto report = [&](double profit) { out.add((result++)->slot, profit); };
  poll_interruption();
  const double parameter = plans_->belief.draw_parameter(random);
  double static_total = 0;
  for (const Policy policy : policies) {
    Stream common = random;
    const Earnings earnings = play(common, parameter, policy, nullptr);
    report(earnings.total);
    report(earnings.first);
    if (policy == unlearning) {
      static_total = earnings.total;
    } else {
      report(earnings.total - static_total);
    }
  }
  value_information(random, parameter, report);
  out.count_events(policies.size() * plans_->firm.periods.size());
}

void Simulator::trace(Stream& random, const Trace& point) const {
  const double parameter = plans_->belief.draw_parameter(random);
  for (const Policy policy : policies) {
    Stream common = random;
    play(common, parameter, policy, &point);
  }
}

void Simulator::estimate(const Tallies& tallies, Estimates& out) const {
  for (const Result& result : results_) {
    Estimate& row = out.mean(result.key, tallies[result.slot]);
    row.bias_bound = result.bias_bound;
    if (plans_->belief.tail_index() <= 2) {
      row.caveat =
          "with a prior shape of 2 or less the variance is infinite, so the standard error means nothing";
    } else if (shortages_are_too_rare(*plans_, static_cast<double>(tallies.paths))) {
      row.distrust("costly shortages are too rare for so few paths, so the standard error is unreliable",
                   true);
      row.needs_more_paths = true;
    }
  }
}

}  // namespace crosspath::capacity
