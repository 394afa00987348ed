quorumsim_folder(model quorumsim_support Boost::headers)
target_include_directories(quorumsim_model SYSTEM PRIVATE ${RANDOM123_INCLUDE_DIR})
