AWSTemplateFormatVersion: "2010-09-09"
Transform: AWS::Serverless-2016-10-31
Description: Runs your own function once for each flag that is switched in production.

Parameters:
  EventBusName:
    Type: String
    Default: flagwire
    Description: The EventBusName output of the flagwire stack.

Resources:
  Consumer:
    Type: AWS::Serverless::Function
    Properties:
      Runtime: python3.13
      CodeUri: .
      Handler: app.handler
      Timeout: 30
      Environment:
        Variables:
          TABLE_NAME: !Ref Seen
          POWERTOOLS_SERVICE_NAME: !Ref AWS::StackName
      Policies:
        - Statement:
            - Effect: Allow
              Action: ["dynamodb:GetItem", "dynamodb:PutItem", "dynamodb:UpdateItem", "dynamodb:DeleteItem"]
              Resource: !GetAtt Seen.Arn
      # For events that the function fails on.
      DeadLetterQueue: {Type: SQS, TargetArn: !GetAtt Undelivered.Arn}
      Events:
        SwitchedInProduction:
          Type: EventBridgeRule
          Properties:
            EventBusName: !Ref EventBusName
            Pattern:
              source: [flagwire]
              detail-type: [flag.enabled, flag.disabled]
              detail:
                environment: [production]
                late: [false]
                replayed: [false]
            # For events that never reach it. SAM makes this queue, and names it
            # ConsumerSwitchedInProductionQueue. Put an alarm on both, as examples/notify does.
            DeadLetterConfig: {Type: SQS}

  Seen:
    Type: AWS::DynamoDB::Table
    Properties:
      BillingMode: PAY_PER_REQUEST
      AttributeDefinitions: [{AttributeName: id, AttributeType: S}]
      KeySchema: [{AttributeName: id, KeyType: HASH}]
      TimeToLiveSpecification: {AttributeName: expires_at, Enabled: true}

  Undelivered:
    Type: AWS::SQS::Queue
    Properties:
      MessageRetentionPeriod: 1209600

Outputs:
  TableName:
    Description: Powertools' record of the events that have been acted on
    Value: !Ref Seen
  UndeliveredQueueUrl:
    Description: Events that the function failed on, for 14 days
    Value: !Ref Undelivered
