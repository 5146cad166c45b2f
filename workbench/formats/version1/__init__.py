"""NeuroML 1.7 and 1.8: ChannelML, and MorphML with its biophysics."""
