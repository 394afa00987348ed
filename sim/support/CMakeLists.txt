quorumsim_folder(support fmt::fmt)
