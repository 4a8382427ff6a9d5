"""DynamoDB, S3, SSM and EventBridge in memory, with the SDK's method names and answers."""
