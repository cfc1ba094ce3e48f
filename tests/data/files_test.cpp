#include "crosspath/data/files.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include "crosspath/data/checksum.hpp"
#include "support/catch.hpp"
#include "support/program.hpp"

using namespace crosspath;

namespace {

struct stat status_of(const std::string& path) {
  struct stat status{};
  REQUIRE(::stat(path.c_str(), &status) == 0);
  return status;
}

}  // namespace

TEST_CASE("a replaced file keeps its permissions, and a new one follows the umask") {
  const testing::Scratch folder;
  const mode_t outer_mask = ::umask(027);
  const std::string path = folder.path("out");
  write_file(path, "first");
  CHECK((status_of(path).st_mode & 0777U) == 0640U);
  for (const mode_t mode : {0666U, 0600U, 0754U}) {
    REQUIRE(::chmod(path.c_str(), mode) == 0);
    write_file(path, "second");
    CHECK((status_of(path).st_mode & 0777U) == mode);
  }
  ::umask(outer_mask);
  CHECK(folder.read("out") == "second");
  CHECK(folder.shell("ls").out == "out\n");

  // Only a privileged user can give a file away.
  if (::chown(path.c_str(), 4321, 8765) != 0) return;
  write_file(path, "third");
  CHECK(status_of(path).st_uid == 4321);
  CHECK(status_of(path).st_gid == 8765);
}

TEST_CASE("the checksum is CRC-64/XZ, by its published check value") {
  CHECK(crc64("123456789") == 0x995dc9bbdf1939fa);
}
