#include "crosspath/models/stress_test/loan_level.hpp"

#include <algorithm>

#include "crosspath/engine/interruption.hpp"

namespace crosspath::stress_test {

LoanLevel::LoanLevel(const Dynamics& dynamics, Book book)
    : book_(std::move(book)), originations_(book_.origination_rate, 0, dynamics.boundary(dynamics.periods)) {
  for (std::size_t period = 0; period <= dynamics.periods; ++period)
    boundaries_.push_back(dynamics.boundary(period));
}

double LoanLevel::events() const {
  return book_.loans + book_.origination_rate.integral(0, boundaries_.back());
}

LoanLevel::Origination LoanLevel::origination_at(double time, std::size_t period) const {
  const double end = boundaries_.back();
  return {time, book_.default_rate.integral(time, end), book_.prepayment_rate.integral(time, end),
          book_.maturity_rate.integral(time, end), period};
}

std::size_t LoanLevel::periods_begun(double time) const {
  return static_cast<std::size_t>(std::lower_bound(boundaries_.begin() + 1, boundaries_.end(), time) -
                                  boundaries_.begin());
}

void LoanLevel::play_loan(Stream random, const Origination& origination, double factor, std::size_t path,
                          Ledger& ledger) const {
  poll_interruption();
  const auto exit_time = [&](const Rate& rate, double scale, double left) {
    const double hazard = random.exponential();
    return hazard < scale * left ? rate.inverse(origination.time, hazard / scale) : infinity;
  };
  const double defaulted =
      exit_time(book_.default_rate, factor * book_.default_multiplier, origination.defaulting);
  const double prepaid = exit_time(book_.prepayment_rate, 1, origination.prepaying);
  const double matured = exit_time(book_.maturity_rate, 1, origination.maturing);
  const double exit = std::min({defaulted, prepaid, matured});
  // The first boundary at which it is gone. Until `play` sums them, `performing` holds changes.
  const std::size_t gone = periods_begun(exit);
  if (gone <= origination.period) return;
  ++ledger.at(Ledger::performing, origination.period)[path];
  if (gone == boundaries_.size()) return;
  --ledger.at(Ledger::performing, gone)[path];
  if (defaulted > exit) return;
  ++ledger.at(Ledger::defaults, gone - 1)[path];
  ledger.at(Ledger::loss, gone - 1)[path] += book_.exposure * book_.loss_given_default.sample(random);
}

void LoanLevel::play(Lanes& lanes, const Column& factors, Ledger& ledger) const {
  const Origination at_start = origination_at(0, 0);
  for (std::size_t path = 0; path < lanes.size; ++path) {
    Stream random = lanes.stream(path);
    Stream old_loans = branch(random);
    Stream new_loans = branch(random);
    lanes.set_stream(path, random);
    for (auto left = static_cast<std::uint64_t>(book_.loans); left > 0; --left)
      play_loan(branch(old_loans), at_start, factors[path], path, ledger);
    Stream clock = branch(new_loans);
    double position = 0;
    for (double time = originations_.next(clock, position); time < infinity;
         time = originations_.next(clock, position)) {
      play_loan(branch(new_loans), origination_at(time, periods_begun(time)), factors[path], path, ledger);
    }
    for (std::size_t period = 1; period < boundaries_.size(); ++period)
      ledger.at(Ledger::performing, period)[path] += ledger.at(Ledger::performing, period - 1)[path];
  }
}

}  // namespace crosspath::stress_test
