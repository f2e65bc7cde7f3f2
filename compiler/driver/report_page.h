// The page that --report writes.
#pragma once

#include <vector>

#include "compiler/driver/plots.h"
#include "runtime/report/page.h"

namespace nines::driver {

// `plots` has one for each study.
report::Page report_page(const Engines& engines, const std::vector<Study>& studies,
                         const std::vector<StudyPlots>& plots);

}  // namespace nines::driver
