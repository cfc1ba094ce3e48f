#include "crosspath/engine/sweep.hpp"

#include <algorithm>
#include <set>

namespace crosspath {

Key at_sweep_point(const std::vector<Coordinate>& point, Key key) {
  std::vector<Coordinate> at = point;
  std::erase_if(at, [&](const Coordinate& swept) { return key.find(swept.name) != nullptr; });
  key.at.insert(key.at.begin(), at.begin(), at.end());
  return key;
}

SweepSimulator::SweepSimulator(std::vector<Variant> variants) : variants_(std::move(variants)) {
  for (const Variant& variant : variants_) offsets_.push_back(embed(*variant.simulator));
}

void SweepSimulator::simulate(Stream& random, Outcomes& out) const {
  for (std::size_t i = 0; i < variants_.size(); ++i) {
    Stream copy = random;
    out.within(offsets_[i], i, [&] { variants_[i].simulator->simulate(copy, out); });
  }
}

void SweepSimulator::simulate_lanes(Lanes& lanes, Outcomes& out) const {
  for (std::size_t i = 0; i < variants_.size(); ++i) {
    Lanes copy = lanes;
    out.within(offsets_[i], i, [&] { variants_[i].simulator->simulate_lanes(copy, out); });
  }
}

void SweepSimulator::estimate(const Tallies& tallies, Estimates& out) const {
  for (std::size_t i = 0; i < variants_.size(); ++i) {
    const auto& [point, simulator] = variants_[i];
    Estimates part;
    const Tallies own = tallies.slice(offsets_[i], simulator->layout().extent(), i);
    simulator->estimate(own, part);
    part.named(own);
    for (const LawRows& law : part.laws) {
      out.laws.push_back({at_sweep_point(point, law.key), law.coordinate, law.trials,
                          law.begin + out.rows.size(), law.end + out.rows.size()});
    }
    for (Estimate& row : part.rows) {
      row.key = at_sweep_point(point, std::move(row.key));
      out.rows.push_back(std::move(row));
    }
    std::ranges::move(part.notes, std::back_inserter(out.notes));
  }
}

void SweepSimulator::trace(Stream& random, const Trace& point) const {
  for (const Variant& variant : variants_) {
    Stream copy = random;
    variant.simulator->trace(copy, [&](std::string_view series, double time, double value) {
      point(to_string(Key{std::string(series), variant.point}), time, value);
    });
  }
}

std::string SweepSimulator::method() const {
  std::set<std::string> methods;
  for (const Variant& variant : variants_) methods.insert(variant.simulator->method());
  std::string all;
  for (const std::string& method : methods) all += (all.empty() ? "" : ", ") + method;
  return all;
}

double SweepSimulator::events_per_path() const {
  double events = 0;
  for (const Variant& variant : variants_) events += variant.simulator->events_per_path();
  return events;
}

}  // namespace crosspath
