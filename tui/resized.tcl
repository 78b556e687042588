# Cell swaps for OpenSTA or OpenROAD.
