#include "crosspath/engine/run/serial.hpp"

#include <bit>
#include <concepts>

#include "crosspath/engine/errors.hpp"

namespace crosspath {
namespace {

// One description of each type serves both directions.

class Writing {
 public:
  explicit Writing(ByteWriter& out) : out_(&out) {}
  void operator()(double value) const { out_->real(value); }
  void operator()(std::integral auto value) const { out_->whole(value); }
  template <class Item, class Each>
  void list(const std::vector<Item>& items, const Each& each) const {
    out_->whole(items.size());
    for (const Item& item : items) each(item);
  }
  template <class Map, class Each>
  void names(const Map& map, const Each& each) const {
    out_->whole(map.size());
    for (const auto& [name, item] : map) {
      out_->text(name);
      each(item);
    }
  }

 private:
  ByteWriter* out_;
};

class Reading {
 public:
  explicit Reading(ByteReader& in) : in_(&in) {}
  void operator()(double& value) const { value = in_->real(); }
  template <std::integral Whole>
  void operator()(Whole& value) const {
    value = static_cast<Whole>(in_->whole());
  }
  template <class Item, class Each>
  void list(std::vector<Item>& items, const Each& each) const {
    for (std::size_t left = in_->count(); left > 0; --left) each(items.emplace_back());
  }
  template <class Map, class Each>
  void names(Map& map, const Each& each) const {
    for (std::size_t left = in_->count(); left > 0; --left) each(map[in_->text()]);
  }

 private:
  ByteReader* in_;
};

template <class Pass, class Tally>
void describe(const Pass& pass, Tally& tally) {
  const auto fields = [&](auto&... field) { (pass(field), ...); };
  using Kind = std::remove_const_t<Tally>;
  if constexpr (std::same_as<Kind, Proportion>) {
    fields(tally.hits);
  } else if constexpr (std::same_as<Kind, Moments>) {
    fields(tally.count, tally.mean, tally.squares, tally.cubes, tally.fourths, tally.min, tally.max);
  } else if constexpr (std::same_as<Kind, PairMoments>) {
    fields(tally.count, tally.mean_x, tally.mean_y);
    for (auto& row : tally.sums) std::apply(fields, row);
  } else if constexpr (std::same_as<Kind, Histogram>) {
    fields(tally.dropped_bits, tally.whole_numbers);
    pass.list(tally.bins, [&](auto& bin) { fields(bin.low, bin.high, bin.count, bin.mean, bin.squares); });
  } else {
    fields(tally.paths, tally.events);
    const auto each = [&](auto& part) { describe(pass, part); };
    std::apply([&](auto&... bank) { ((pass.list(bank.declared, each), pass.names(bank.named, each)), ...); },
               tally.banks);
  }
}

[[noreturn]] void refuse() {
  throw InputError("the stored tallies are damaged");
}

}  // namespace

void ByteWriter::whole(std::uint64_t value) {
  for (unsigned shift = 0; shift < 64; shift += 8) bytes += static_cast<char>(value >> shift);
}

void ByteWriter::real(double value) {
  whole(std::bit_cast<std::uint64_t>(value));
}

void ByteWriter::text(std::string_view value) {
  whole(value.size());
  bytes += value;
}

std::uint64_t ByteReader::whole() {
  if (rest_.size() < 8) refuse();
  std::uint64_t value = 0;
  for (std::size_t i = 0; i < 8; ++i) value |= std::uint64_t{static_cast<unsigned char>(rest_[i])} << (8 * i);
  rest_.remove_prefix(8);
  return value;
}

double ByteReader::real() {
  return std::bit_cast<double>(whole());
}

std::size_t ByteReader::count() {
  const std::uint64_t size = whole();
  if (size > rest_.size()) refuse();
  return size;
}

std::string ByteReader::text() {
  const std::size_t size = count();
  std::string value(rest_.substr(0, size));
  rest_.remove_prefix(size);
  return value;
}

void write_nodes(ByteWriter& out, const BlockTree& tree) {
  out.whole(tree.nodes().size());
  for (const BlockTree::Node& node : tree.nodes()) {
    out.whole(node.first);
    out.whole(node.blocks);
    describe(Writing(out), node.tallies);
  }
}

void read_nodes(ByteReader& in, BlockTree& tree) {
  for (std::size_t left = in.count(); left > 0; --left) {
    BlockTree::Node node{.first = in.whole(), .blocks = in.whole(), .tallies = {}};
    describe(Reading(in), node.tallies);
    if (!tree.fits(node)) refuse();
    tree.push(std::move(node));
  }
}

}  // namespace crosspath
