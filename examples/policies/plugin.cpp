// The one function that quorumsim looks for in a plugin.
#include <quorumsim/policy.hpp>

quorumsim::policy::Definition coin();
quorumsim::policy::Definition two_choices();
quorumsim::policy::Definition controller();

void quorumsim_add_policies(std::vector<quorumsim::policy::Definition>& policies) {
  policies.insert(policies.end(), {coin(), two_choices(), controller()});
}
