quorumsim_folder(import quorumsim_tabular quorumsim_fit ZLIB::ZLIB)
