"""A job on a material: all that the command line and GIMP's worker call.

file or layer -> Material -> run(material, job) -> Result -> each map -> file or layer
"""
