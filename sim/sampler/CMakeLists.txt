quorumsim_folder(sampler quorumsim_model)
# Only Highway's headers are used. On loading, its shared library (release 1.0) calibrates a timer for some
# milliseconds, with an instruction that not every virtual machine or Valgrind has.
target_include_directories(quorumsim_sampler SYSTEM PRIVATE ${Highway_INCLUDE_DIRS})
