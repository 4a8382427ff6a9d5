AWSTemplateFormatVersion: "2010-09-09"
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
        - Id: topic
          Arn: !Ref Topic
          InputPath: $.detail.summary

  Topic:
    Type: AWS::SNS::Topic

  TopicPolicy:
    Type: AWS::SNS::TopicPolicy
    Properties:
      Topics: [!Ref Topic]
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Principal: {Service: events.amazonaws.com}
            Action: sns:Publish
            Resource: !Ref Topic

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
