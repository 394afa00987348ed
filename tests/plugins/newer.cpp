// A plugin that was built for an interface of the future.
extern "C" [[gnu::visibility("default")]] int quorumsim_policy_interface() { return 99; }
