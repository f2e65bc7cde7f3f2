// Work on all the ways that a step may go, with those that come to the same merged.
#pragma once

#include <functional>
#include <vector>

#include "compiler/markov/evaluator.h"

namespace nines::markov {

using Branches = std::vector<Branch>;

// Joins equal branches, and in each branch equal rows.
void merge(Context& context, Branches& branches);

// Gives the site a row of its own, and keeps the scope's binder on it until `release`.
void hold(Context& context, Branch& branch, const Scope& scope, Site site);
// Also clears the locals from `first_local` on.
void release(Branch& branch, const Scope& scope, int first_local);

// The values that a site's field should take, each member drawing for itself. Null to leave it,
// as it must be once the field has one of them.
using Chooser = std::function<const Chances*(Evaluator&, Site)>;
void scatter(Context& context, Branches& branches, const Scope& scope, int field,
             const Chooser& choose);

}  // namespace nines::markov
