# The cluster is here only because SimGrid itself reads SimGrid XML.
quorumsim_folder(scenario quorumsim_import quorumsim_plan quorumsim_cluster Boost::graph pugixml::pugixml ${CMAKE_DL_LIBS})
