"""Tables and layers of clients, sites and outlets."""
