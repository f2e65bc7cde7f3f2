#pragma once

namespace nines::test {

// Seconds, in place of the usual time limit, which a test under a sanitizer would meet.
constexpr double patience = 1200;

}  // namespace nines::test
