#include "crosspath/engine/simulator.hpp"

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/interruption.hpp"

namespace crosspath {

void Simulator::simulate_lanes(Lanes& lanes, Outcomes& out) const {
  for (std::size_t lane = 0; lane < lanes.size; ++lane) {
    poll_interruption();
    Stream random = lanes.stream(lane);
    simulate(random, out);
  }
}

Extent Simulator::embed(const Simulator& part) {
  const Extent offset = layout_.extent();
  const auto append = [&]<class Tally>(Bank<Tally>& bank) {
    bank.declared.resize(bank.declared.size() + part.layout().bank<Tally>().declared.size());
  };
  std::apply([&](auto&... bank) { (append(bank), ...); }, layout_.banks);
  return offset;
}

void Simulator::estimate(const Tallies& /*tallies*/, Estimates& /*out*/) const {}

void Simulator::trace(Stream& /*random*/, const Trace& /*point*/) const {
  throw InputError("this model does not record its paths; override Simulator::trace");
}

}  // namespace crosspath
