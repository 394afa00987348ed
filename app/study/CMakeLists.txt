find_package(Threads REQUIRED)
quorumsim_folder(study quorumsim_scenario quorumsim_report quorumsim_stats quorumsim_cluster quorumsim_sampler
                 quorumsim_rare ZLIB::ZLIB Threads::Threads)
