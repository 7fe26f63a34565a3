"""The public names, which `transunet_bi` exports."""
