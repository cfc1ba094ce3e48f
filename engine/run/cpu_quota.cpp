#include "crosspath/engine/run/cpu_quota.hpp"

#include <algorithm>
#include <cmath>
#include <fstream>

#include "crosspath/engine/math/numerics.hpp"

namespace crosspath {
namespace {

/// A quota of more CPUs than this limits nothing.
constexpr double max_quota = 1e6;

/// No limit reads as "max" in version 2, and as -1 in version 1.
double quota_in(const std::string& folder) {
  double quota = 0;
  double period = 0;
  if (!(std::ifstream(folder + "/cpu.max") >> quota >> period)) {
    std::ifstream(folder + "/cpu.cfs_quota_us") >> quota;
    std::ifstream(folder + "/cpu.cfs_period_us") >> period;
  }
  return quota > 0 && period > 0 ? quota / period : infinity;
}

}  // namespace

std::optional<unsigned> cpu_quota(const std::string& root) {
  double least = infinity;
  std::ifstream groups(root + "/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    // A line is "id:controllers:path", with no controllers in version 2.
    const std::size_t first = line.find(':');
    const std::size_t second = line.find(':', first + 1);
    if (second == std::string::npos) continue;
    const std::string controllers = line.substr(first + 1, second - first - 1);
    if (!controllers.empty() && ("," + controllers + ",").find(",cpu,") == std::string::npos) continue;
    const std::string mount = root + (controllers.empty() ? "/sys/fs/cgroup" : "/sys/fs/cgroup/cpu");
    // A limit on any ancestor binds too.
    for (std::string path = line.substr(second + 1);; path.erase(path.rfind('/'))) {
      least = std::min(least, quota_in(mount + path));
      if (path.find('/') == std::string::npos) break;
    }
  }
  if (least > max_quota) return {};
  return static_cast<unsigned>(std::ceil(least));
}

}  // namespace crosspath
