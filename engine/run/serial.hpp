#pragma once

// Tallies as bytes, for checkpoints and for messages between ranks. Every field is 8 bytes, little-endian.
// Stored checkpoints depend on this layout: a change needs a new checkpoint version.

#include <cstdint>
#include <string>
#include <string_view>

#include "crosspath/engine/run/block_tree.hpp"

namespace crosspath {

struct ByteWriter {
  void whole(std::uint64_t value);
  void real(double value);
  /// Its length, then its bytes.
  void text(std::string_view value);

  std::string bytes;
};

/// Each function throws InputError if the bytes run out.
class ByteReader {
 public:
  explicit ByteReader(std::string_view bytes) : rest_(bytes) {}
  std::uint64_t whole();
  double real();
  std::string text();
  /// The length of a list that follows.
  std::size_t count();
  [[nodiscard]] bool at_end() const { return rest_.empty(); }

 private:
  std::string_view rest_;
};

void write_nodes(ByteWriter& out, const BlockTree& tree);
/// Pushes them onto `tree`.
void read_nodes(ByteReader& in, BlockTree& tree);

}  // namespace crosspath
