"""Where does a job run? On this machine or on a cluster, unless it is finished already."""
