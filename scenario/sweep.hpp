#pragma once

#include <string>

#include "crosspath/scenario/models.hpp"

namespace crosspath {

/// The scenario's study, over every combination of the values in its [sweep] if it has one. Each result then
/// has a further coordinate for each key that is swept.
Study read_study(const ModelEntry& model, const std::shared_ptr<Document>& document);

/// The --set that stands for "--sweep interest=0,0.05" or "--sweep interest=0:0.2:0.01". Throws InputError.
std::string sweep_setting(const std::string& option);

}  // namespace crosspath
