"""The routes that a bank's own systems call. Their serializers are in each feature's folder."""
