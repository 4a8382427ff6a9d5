AWSTemplateFormatVersion: "2010-09-09"
Transform: AWS::Serverless-2016-10-31
Description: Sends "a flag went off in production" from flagwire's bus to an SNS topic.

Parameters:
  EventBusName:
    Type: String
    Default: flagwire
    Description: The EventBusName output of the flagwire stack.
  Email:
    Type: String
    Default: ""
    Description: An address to subscribe to the topic.

Conditions:
  HasEmail: !Not [!Equals [!Ref Email, ""]]

Resources:
  # A rule could send to the topic itself, but only JSON: a summary would arrive in quotes.
  Notifier:
    Type: AWS::Serverless::Function
    Properties:
      Runtime: python3.13
      Handler: index.handler
      Timeout: 10
      InlineCode: |
        import os

        import boto3

        sns = boto3.client("sns")


        def handler(event, context):
            sns.publish(TopicArn=os.environ["TOPIC_ARN"], Message=event["detail"]["summary"])
      Environment:
        Variables:
          TOPIC_ARN: !Ref Topic
      Policies:
        - SNSPublishMessagePolicy: {TopicName: !GetAtt Topic.TopicName}
      # For events that the function fails on.
      DeadLetterQueue: {Type: SQS, TargetArn: !GetAtt Undelivered.Arn}

  OffInProduction:
    Type: AWS::Events::Rule
    Properties:
      EventBusName: !Ref EventBusName
      EventPattern:
        source: [flagwire]
        detail-type: [flag.disabled]
        detail:
          environment: [production]
          late: [false]
          replayed: [false]
      Targets:
        - Id: notifier
          Arn: !GetAtt Notifier.Arn
          # For events that never reach the function.
          DeadLetterConfig: {Arn: !GetAtt Undelivered.Arn}

  NotifierPermission:
    Type: AWS::Lambda::Permission
    Properties:
      FunctionName: !Ref Notifier
      Action: lambda:InvokeFunction
      Principal: events.amazonaws.com
      SourceArn: !GetAtt OffInProduction.Arn

  Undelivered:
    Type: AWS::SQS::Queue
    Properties:
      MessageRetentionPeriod: 1209600

  UndeliveredPolicy:
    Type: AWS::SQS::QueuePolicy
    Properties:
      Queues: [!Ref Undelivered]
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Principal: {Service: events.amazonaws.com}
            Action: sqs:SendMessage
            Resource: !GetAtt Undelivered.Arn
            Condition:
              ArnEquals: {"aws:SourceArn": !GetAtt OffInProduction.Arn}

  UndeliveredAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A flag went off in production, and the message is in the dead-letter queue.
      Namespace: AWS/SQS
      Dimensions:
        - {Name: QueueName, Value: !GetAtt Undelivered.QueueName}
      MetricName: ApproximateNumberOfMessagesVisible
      Statistic: Maximum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      TreatMissingData: notBreaching
      AlarmActions: [!Ref Topic]

  Topic:
    Type: AWS::SNS::Topic

  Subscription:
    Type: AWS::SNS::Subscription
    Condition: HasEmail
    Properties:
      TopicArn: !Ref Topic
      Protocol: email
      Endpoint: !Ref Email

Outputs:
  TopicArn:
    Description: Subscribe a pager or a chat channel to this
    Value: !Ref Topic
  UndeliveredQueueUrl:
    Description: Events that could not be sent, for 14 days
    Value: !Ref Undelivered
