"""The template's table, bucket and bus, made in an AWS stand-in."""

from flagwire import vendors
from flagwire.runtime.aws import Aws
from flagwire.storage import connections
from flagwire_cli.deployment.stack import LOCAL, LOCAL_ACCESS_LOG_GROUP, LOCAL_LOG_GROUP
from flagwire_cli.local import queues, template
from flagwire_cli.project.samples import local_secret


def create(aws: Aws) -> None:
    table = template.properties("Table")
    expiry = table.pop("TimeToLiveSpecification")
    del table["PointInTimeRecoverySpecification"]
    aws.dynamodb.create_table(TableName=LOCAL.table, **table)
    aws.dynamodb.update_time_to_live(TableName=LOCAL.table, TimeToLiveSpecification=expiry)

    bucket = template.properties("Bucket")
    aws.s3.create_bucket(Bucket=LOCAL.bucket)
    aws.s3.put_public_access_block(
        Bucket=LOCAL.bucket, PublicAccessBlockConfiguration=bucket["PublicAccessBlockConfiguration"]
    )
    aws.s3.put_bucket_lifecycle_configuration(
        Bucket=LOCAL.bucket,
        LifecycleConfiguration={
            "Rules": [
                {
                    "ID": rule["Id"],
                    "Status": rule["Status"],
                    "Filter": {"Prefix": rule["Prefix"]},
                    "Expiration": {"Days": rule["ExpirationInDays"]},
                }
                for rule in bucket["LifecycleConfiguration"]["Rules"]
            ]
        },
    )

    aws.events.create_event_bus(Name=LOCAL.bus)
    for group in (LOCAL_LOG_GROUP, LOCAL_ACCESS_LOG_GROUP):
        aws.client("logs").create_log_group(logGroupName=group)
    for vendor in vendors.names():
        name = connections.path(LOCAL.stack, vendor, "default")
        aws.ssm.put_parameter(Name=name, Value=local_secret(vendor), Type="SecureString")


def environment() -> dict[str, str]:
    names = {"Table": LOCAL.table, "Bucket": LOCAL.bucket, "Bus": LOCAL.bus}
    return template.environment({"AWS::StackName": LOCAL.stack, **names, **queues.URLS})
