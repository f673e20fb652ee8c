"""The symmetric cones, each with its Jordan algebra and its Nesterov-Todd scaling."""
