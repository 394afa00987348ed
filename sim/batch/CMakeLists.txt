find_package(Threads REQUIRED)
quorumsim_folder(batch quorumsim_cluster quorumsim_sampler quorumsim_input ZLIB::ZLIB Threads::Threads)
