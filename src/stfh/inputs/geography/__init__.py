"""Areas: their ids, shapes, neighbours and regions."""
