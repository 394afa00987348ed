find_package(Threads REQUIRED)
quorumsim_folder(study quorumsim_input quorumsim_report quorumsim_stats quorumsim_cluster quorumsim_sampler
                 ZLIB::ZLIB Threads::Threads)
