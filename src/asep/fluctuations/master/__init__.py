"""Any small lattice or particle system, by its tilted master equation."""
