#include "crosspath/data/table/decode.hpp"

#include <fmt/core.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <memory>
#include <utility>

#include "crosspath/engine/errors.hpp"

namespace crosspath {
namespace {

using namespace std::string_view_literals;

void refuse_binary_formats(std::string_view bytes, const std::string& file) {
  constexpr auto workbook = "a workbook or a zip archive; export the sheet as CSV, and give that file"sv;
  constexpr auto signatures = std::to_array<std::pair<std::string_view, std::string_view>>({
      {"PK\x03\x04", workbook},
      {"\xD0\xCF\x11\xE0", "a workbook; export the sheet as CSV, and give that file"},
      {"<?xml", "XML, perhaps a workbook; export the sheet as CSV, and give that file"},
      {"\x1F\x8B", "compressed; unpack it, or pipe it in with zcat and give - as the file"},
      {"%PDF-", "a PDF document; export the table as CSV"},
      {"PAR1\x15", "a Parquet file; export the table as CSV"},
  });
  for (const auto& [signature, what] : signatures) {
    if (bytes.starts_with(signature)) throw InputError(fmt::format("{}: this is {}", file, what));
  }
}

/// The wide encoding that a byte-order mark shows, or the zero bytes of ASCII letters; empty if neither.
std::string wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  const std::string_view head = bytes.substr(0, 400);
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < head.size(); ++i) zeros[i % 2] += static_cast<std::size_t>(head[i] == 0);
  if (4 * zeros[1] > head.size() && zeros[0] == 0) return "UTF-16LE";
  return 4 * zeros[0] > head.size() && zeros[1] == 0 ? "UTF-16BE" : "";
}

std::string to_utf8(std::string& bytes, const std::string& encoding, const std::string& file) {
  iconv_t opened = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<std::intptr_t>(opened) == -1) {
    throw InputError(fmt::format("{}: the encoding '{}' is unknown; give one such as cp1251 or shift_jis",
                                 file, encoding));
  }
  const std::unique_ptr<void, int (*)(iconv_t)> converter(opened, iconv_close);
  std::string text;
  std::array<char, 1U << 14U> buffer{};
  char* in = bytes.data();
  for (std::size_t left = bytes.size(); left > 0;) {
    char* out = buffer.data();
    std::size_t room = buffer.size();
    const bool failed = iconv(opened, &in, &left, &out, &room) == SIZE_MAX && errno != E2BIG;
    text.append(buffer.data(), out);
    if (failed) {
      throw InputError(fmt::format("{}:{}: this is not valid {}; save the file as UTF-8", file,
                                   std::ranges::count(text, '\n') + 1, encoding));
    }
  }
  // Some converters, such as that of cp1255, hold back the last letter in case a combining mark follows.
  char* out = buffer.data();
  std::size_t room = buffer.size();
  iconv(opened, nullptr, nullptr, &out, &room);
  return text.append(buffer.data(), out);
}

/// The length of the well-formed UTF-8 sequence that starts `text`, or 0.
std::size_t sequence_length(std::string_view text) {
  const auto byte = [&](std::size_t i) { return static_cast<unsigned char>(text[i]); };
  const unsigned lead = byte(0);
  if (lead < 0x80) return 1;
  const std::size_t length = lead >= 0xF0 ? 4 : (lead >= 0xE0 ? 3 : 2);
  if (lead < 0xC2 || lead > 0xF4 || text.size() < length) return 0;
  for (std::size_t i = 1; i < length; ++i) {
    if ((byte(i) & 0xC0U) != 0x80) return 0;
  }
  const bool overlong = (lead == 0xE0 && byte(1) < 0xA0) || (lead == 0xF0 && byte(1) < 0x90);
  const bool unassignable = (lead == 0xED && byte(1) > 0x9F) || (lead == 0xF4 && byte(1) > 0x8F);
  return overlong || unassignable ? 0 : length;
}

void append_windows_1252(std::string& text, unsigned char byte) {
  constexpr std::u16string_view from_0x80 = u"€\uFFFD‚ƒ„…†‡ˆ‰Š‹Œ\uFFFDŽ\uFFFD\uFFFD‘’“”•–—˜™š›œ\uFFFDžŸ";
  static_assert(from_0x80.size() == 32);
  const unsigned code = byte < 0xA0 ? from_0x80[byte - 0x80U] : byte;
  if (code >= 0x800) text += static_cast<char>(0xE0U | code >> 12U);
  text += static_cast<char>(code >= 0x800 ? 0x80U | (code >> 6U & 0x3FU) : 0xC0U | code >> 6U);
  text += static_cast<char>(0x80U | (code & 0x3FU));
}

/// Byte by byte, so that a file that was edited in both encodings reads correctly too.
bool repair_utf8(std::string& text) {
  std::string repaired;
  std::size_t copied = 0;
  for (std::size_t i = 0; i < text.size();) {
    const std::size_t length = sequence_length(std::string_view(text).substr(i));
    if (length == 0) {
      repaired.append(text, copied, i - copied);
      append_windows_1252(repaired, static_cast<unsigned char>(text[i]));
      copied = i + 1;
    }
    i += std::max<std::size_t>(length, 1);
  }
  if (copied > 0) text = std::move(repaired.append(text, copied));
  return copied > 0;
}

void unify_line_ends(std::string& text) {
  std::size_t kept = std::min(text.find('\r'), text.size());
  for (std::size_t i = kept; i < text.size(); ++i) {
    if (text[i] == '\r' && text[i + 1] == '\n') continue;
    text[kept++] = text[i] == '\r' ? '\n' : text[i];
  }
  text.resize(kept);
}

}  // namespace

DecodedText decode_text(std::string bytes, const std::string& file, const std::string& encoding) {
  refuse_binary_formats(bytes, file);
  const std::string known = encoding.empty() ? wide_encoding(bytes) : encoding;
  DecodedText decoded{.text = known.empty() ? std::move(bytes) : to_utf8(bytes, known, file)};
  std::string& text = decoded.text;
  if (text.starts_with("\uFEFF")) text.erase(0, 3);
  if (text.ends_with('\x1A')) text.pop_back();  // The end-of-file mark of DOS.
  unify_line_ends(text);
  if (const std::size_t zero = text.find('\0'); zero != std::string::npos) {
    throw InputError(
        fmt::format("{}:{}: there is a NUL byte, so this is not a text file; save it as UTF-8 text", file,
                    std::ranges::count(std::string_view(text).substr(0, zero), '\n') + 1));
  }
  decoded.assumed_code_page = repair_utf8(text);
  return decoded;
}

}  // namespace crosspath
