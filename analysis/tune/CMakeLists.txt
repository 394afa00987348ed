quorumsim_folder(tune quorumsim_run)
