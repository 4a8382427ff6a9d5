"""The AWS services that the tests use. Add one here before a test calls it."""

# moto's name for each, and botocore's. moto answers a call to any other with "Not yet implemented".
SERVICES = {
    "apigatewayv2": "apigatewayv2",
    "awslambda": "lambda",
    "cloudformation": "cloudformation",
    "cloudwatch": "cloudwatch",
    "dynamodb": "dynamodb",
    "events": "eventbridge",
    "iam": "iam",
    "logs": "cloudwatch-logs",
    "s3": "s3",
    "sns": "sns",
    "sqs": "sqs",
    "ssm": "ssm",
    "sts": "sts",
}
