quorumsim_folder(fit quorumsim_model)
