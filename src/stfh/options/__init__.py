"""Every option, declared once. Keywords, flags, configuration keys and help derive from these."""
